"""The headline numbers of a run. Dagster plots numeric metadata over time, on each asset's page."""

import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.readiness.grades import GRADES

_IS_FLEET = pl.col("unit") == "fleet"
_HEADLINES: dict[str, dict[str, pl.Expr]] = {
    "equipment_reliability": {
        "machines_in_service": pl.col("is_in_service").sum(),
        "machines_down": (pl.col("is_in_service") & pl.col("is_down")).sum(),
        "failures": pl.col("failures").sum(),
    },
    "unit_headlines": {"recent_kg": pl.col("kg").filter(_IS_FLEET).max()},
    "unit_readiness": {
        "fleet_readiness": pl.col("readiness").filter(_IS_FLEET).max(),
        **{f"units_{grade}": ((pl.col("grade") == grade) & ~_IS_FLEET).sum() for grade in GRADES},
    },
    "renewal_needs": {"machines_due": pl.col("due_year").count()},
    "renewal_years": {"planned_spend": pl.col("spend").sum(), "largest_backlog": pl.col("backlog").max()},
    "rejected_records": {"rows_rejected": pl.len()},
}


def headline_metadata(builder: Builder, asset: str) -> dict[str, int | float]:
    """The warehouse has them all. A run about the past has none, for it would put a spike in every plot."""
    if builder.is_retrospective:
        return {}
    tables = _HEADLINES if asset == "warehouse" else [asset] if asset in _HEADLINES else []
    rows = (scan_frame(builder.results.files(name)).select(**_HEADLINES[name]).collect() for name in tables)
    return {name: value for row in rows for name, value in row.row(0, named=True).items() if value is not None}
