"""The [units] settings, as a table."""

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.settings import UnitSettings


@table(
    key="unit",
    columns="""
        unit
        records_from  date  First day that its events cover.
        records_to    date  Last day that they cover.
    """,
)
def unit_windows(requirement_records: pl.DataFrame, units: dict[str, UnitSettings]) -> pl.DataFrame:
    """Units whose events cover less than the fleet's. A unit without dates of its own has those of the unit above."""
    placed = requirement_records.drop_nulls("parent_unit").sort("load_order", "row_number")
    parents = dict(placed.select("unit", "parent_unit").iter_rows())
    units = {name: unit for name, unit in units.items() if unit.records_from or unit.records_to}

    def nearest_window(unit: str) -> UnitSettings | None:
        passed = set()
        while unit not in units and unit in parents and unit not in passed:
            passed.add(unit)
            unit = parents[unit]
        return units.get(unit)

    windows = {unit: nearest_window(unit) for unit in sorted({*units, *parents})} if units else {}
    return pl.DataFrame(
        [(unit, window.records_from, window.records_to) for unit, window in windows.items() if window],
        schema={"unit": pl.String, "records_from": pl.Date, "records_to": pl.Date},
        orient="row",
    )
