"""The readings of each machine's main meter, converted and cleaned."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.usage_units import conversion
from fleet_readiness.assets.intake.years import local_year
from fleet_readiness.assets.time_zones import to_local
from readiness_math.forecasting.meters import clean_meters
from readiness_math.forecasting.readings import Readings

_STATUS = pl.Enum(["used", "mistyped", "rolled_over", "replaced", "stuck"])
_REPAIRS = {
    "mistyped": "Meter readings that do not fit those around them were left out",
    "rolled_over": "Use was carried on across meters that rolled over",
    "replaced": "Use was carried on across meters that started again or leapt, as after a replacement",
    "stuck": "Meter readings that repeated one value until the meter caught up were left out",
}
_OUTSIDE = "Meter readings from before in_service or after retired were left out, as another machine's"
_EXAMPLES = 3


@table(
    nan_is_unknown="use",
    columns="""
        machine
        read_at      instant  When it was read.
        at_year      number   The same, as a fractional calendar year.
        precedence   integer  With read_at, it identifies the reading in meter_records.
        load_id
        row_number
        reading      number   The reading, converted to the machine's usage_unit.
        use          number   What one faultless meter would have shown; null for a mistyped reading.
        status       text     used, mistyped, stuck, or else rolled_over or replaced since the reading before.
        previous_at  instant  When the last good reading before it was taken; null for a first or a mistyped one.
        rise         number   The use since then.
    """,
)
def meter_use(
    meter_records: pl.LazyFrame,
    main_meters: pl.DataFrame,
    usage_units: pl.DataFrame,
    file_versions: pl.DataFrame,
    timezone: str,
    notices: Notices,
) -> pl.DataFrame:
    """Each reading of a main meter with the use that it stands for, in the order of machine and time."""
    if main_meters.is_empty():
        return pl.DataFrame()
    rows = _main_readings(meter_records, main_meters, usage_units)
    if not (outside := rows.filter("is_outside")).is_empty():
        _note(notices, _OUTSIDE, outside, usage_units, file_versions, timezone)
    # Local time runs backwards for an hour when the clocks go back.
    rows = rows.filter(~pl.col("is_outside")).with_columns(at_year=local_year("read_at", timezone))
    rows = rows.with_columns(pl.col("at_year").cum_max().over("machine"))
    machine, year, shown = (rows[column].to_numpy() for column in ("machine", "at_year", "reading"))
    clean = clean_meters(Readings(machine - 1, year, shown, len(usage_units)))
    use = np.full(rows.height, np.nan)
    use[~clean.is_mistyped] = clean.use.value
    codes = (clean.is_mistyped + 2 * clean.is_rolled_over + 3 * clean.is_replaced + 3 * clean.is_stuck).astype(np.uint8)
    rows = rows.with_columns(
        use=pl.Series(use, nan_to_null=True), status=_STATUS.categories.cast(_STATUS).gather(codes)
    )
    for status, message in _REPAIRS.items():
        if not (repaired := rows.filter(status=status)).is_empty():
            _note(notices, message, repaired, usage_units, file_versions, timezone)

    def previous(column: str) -> pl.Expr:
        return pl.when(pl.col("use").is_not_null()).then(column).forward_fill().shift()

    follows = pl.col("use").is_not_null() & (previous("machine") == pl.col("machine"))
    return rows.with_columns(
        previous_at=pl.when(follows).then(previous("read_at")),
        rise=pl.when(follows).then((pl.col("use") - previous("use")).clip(0)),
    )


def _main_readings(meter_records: pl.LazyFrame, main_meters: pl.DataFrame, usage_units: pl.DataFrame) -> pl.DataFrame:
    unit, read_at = pl.col("reading_unit"), pl.col("read_at")
    series = main_meters.join(usage_units, on="equipment_id").with_columns(
        factor=pl.when(unit == "").then("unstated_factor").otherwise(conversion(unit, pl.col("usage_unit")))
    )
    is_outside = ((read_at < pl.col("in_service_at")) | (read_at >= pl.col("gone_at"))).fill_null(False)
    is_repeated = (pl.col("machine") == pl.col("machine").shift(-1)) & (read_at == read_at.shift(-1))
    return (
        meter_records.join(series.lazy(), on=["equipment_id", "meter", "reading_unit"])
        .select(
            "machine",
            "read_at",
            "precedence",
            "load_id",
            "row_number",
            pl.col("reading") * pl.col("factor"),
            is_outside=is_outside,
        )
        .collect(engine="streaming")
        .sort("machine", "read_at", "precedence")
        .filter(~is_repeated.fill_null(False))
    )


def _note(
    notices: Notices, message: str, readings: pl.DataFrame, machines: pl.DataFrame, files: pl.DataFrame, timezone: str
) -> None:
    named = (
        readings.head(_EXAMPLES)
        .join(machines.select("machine", "equipment_id"), on="machine", maintain_order="left")
        .join(files.select("load_id", "file"), on="load_id", maintain_order="left")
    )
    day = to_local(pl.col("read_at"), timezone).dt.date()
    examples = named.select(pl.format("{} on {} ({}, row {})", "equipment_id", day, "file", "row_number")).to_series()
    more = f" and {readings.height - _EXAMPLES:,} more" if readings.height > _EXAMPLES else ""
    notices.note("meters", f"{message}: {listed(examples)}{more}. See the status column of meter_readings.")
