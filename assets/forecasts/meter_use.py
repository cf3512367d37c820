"""The meter readings, cleaned."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.forecasts.arrays import floats, local_year
from readiness_math.forecasting.meters import Readings, clean_meters

_REPAIRS = {
    "mistyped": "Meter readings that do not fit those around them were left out",
    "rolled_over": "Use was carried on across meters that rolled over",
    "replaced": "Use was carried on across meters that started again or leapt, as after a replacement",
}


@table(
    nan_is_unknown="use",
    columns="""
        machine
        at_year  number  When it was read, as a fractional calendar year.
        reading  number  The reading as given.
        use      number  What one faultless meter would have shown; null for a mistyped reading.
    """,
)
def meter_use(
    meter_records: pl.LazyFrame, machine_limits: pl.DataFrame, timezone: str, notices: Notices
) -> pl.DataFrame:
    """Each meter reading with the use that it stands for, after mistyped readings and restarted meters are repaired."""
    rows = (
        meter_records.join(machine_limits.lazy().select("equipment_id", "machine"), on="equipment_id")
        .select("machine", "read_at", "reading", at_year=local_year("read_at", timezone))
        .sort("machine", "at_year", "read_at")
        .collect()
    )
    shown = Readings(
        rows["machine"].to_numpy() - 1, floats(rows, "at_year"), floats(rows, "reading"), len(machine_limits)
    )
    clean = clean_meters(shown)
    for repair, message in _REPAIRS.items():
        if not (repaired := rows.filter(getattr(clean, f"is_{repair}"))).is_empty():
            notices.note("meters", f"{message}: {_examples(repaired, machine_limits, timezone)}.")
    use = np.full(rows.height, np.nan)
    use[~clean.is_mistyped] = clean.use.value
    return rows.with_columns(use=use)


def _examples(repaired: pl.DataFrame, machines: pl.DataFrame, timezone: str) -> str:
    day = pl.col("read_at").dt.replace_time_zone("UTC").dt.convert_time_zone(timezone).dt.date()
    named = repaired.join(machines.select("machine", "equipment_id"), on="machine", maintain_order="left")
    return listed(named.select(pl.format("{} on {}", "equipment_id", day)).to_series(), most=3)
