"""Which of a machine's meters its usage and life are counted on."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.reading.values.meters import named_unit
from fleet_readiness.assets.settings import GroupSettings

_ODOMETER = r"odo|mileage|distance|hubo|tacho|пробіг|пробег|одометр"
_LEAD = ("meter", "quantity", "first_at", "last_at", "middle_at", "middle_reading", "daily_rate")


def quantity_of(unit: pl.Expr) -> pl.Expr:
    """What a unit measures: distance or time; null for an unknown unit."""
    return unit.replace_strict({"km": "distance", "mi": "distance", "h": "time"}, default=None, return_dtype=pl.String)


@table(
    key="equipment_id, meter, reading_unit",
    columns="""
        equipment_id
        meter         text     The name of these readings in meter_records.
        reading_unit  text     Their unit there; empty if the records do not say.
        quantity      text     What the machine's main meter measures: distance or time; null if that is unknown.
        meter_unit    text     The unit that most of its readings state; null if none does.
        was_guessed   flag     It has meters of distance and of time, and nothing says which its limit is for.
    """,
)
def main_meters(
    meter_records: pl.LazyFrame,
    machines: pl.DataFrame,
    equipment_records: pl.DataFrame,
    groups: dict[str, GroupSettings],
    notices: Notices,
) -> pl.DataFrame:
    """The series of readings that make up each machine's main meter.

    That is the one in the unit of its life_limit, else its group's life_meter, else the one of distance.
    """
    meter_series = _series(meter_records)
    if meter_series.is_empty():
        return pl.DataFrame()
    wanted = {name: group.life_meter.strip().lower() for name, group in groups.items() if group.life_meter}
    units = {name: named_unit(meter) or ("km" if _is_odometer(meter) else "") for name, meter in wanted.items()}
    group = pl.col("equipment_group")
    series = (
        meter_series.join(machines.select("equipment_id", "equipment_group"), on="equipment_id")
        .join(equipment_records.select("equipment_id", "life_limit_unit"), on="equipment_id", how="left")
        .with_columns(
            quantity=pl.coalesce(
                quantity_of(pl.col("reading_unit")),
                pl.when(pl.col("meter").str.contains(_ODOMETER)).then(pl.lit("distance")),
            ),
            life_meter=group.replace_strict(wanted, default=None, return_dtype=pl.String),
            life_quantity=quantity_of(group.replace_strict(units, default=None, return_dtype=pl.String)),
        )
    )
    _point_out_unknown_names(series, notices)
    leads = _best_first(series).unique("equipment_id", keep="first").select("equipment_id", *_LEAD)
    has_both = pl.col("quantity").drop_nulls().n_unique().over("equipment_id") > 1
    has_hours = (pl.col("quantity") == "time").any().over("equipment_id")
    is_unsaid = pl.all_horizontal(pl.col("life_limit_unit", "life_meter").is_null())
    members = (
        series.with_columns(was_guessed=has_hours & is_unsaid)
        .join(leads, on="equipment_id", suffix="_lead")
        .filter(_is_same_meter())
        .filter(~has_both | pl.col("quantity").ne_missing("time"))
        .sort("equipment_id", "readings", "meter", "reading_unit", descending=[False, True, False, False])
    )
    return members.with_columns(
        quantity=pl.col("quantity").drop_nulls().first().over("equipment_id"),
        meter_unit=pl.col("reading_unit").filter(pl.col("reading_unit") != "").first().over("equipment_id"),
    ).with_columns(was_guessed=pl.col("was_guessed") & pl.col("quantity").ne_missing("time"))


def _series(meter_records: pl.LazyFrame) -> pl.DataFrame:
    """A summary of each machine's readings of one name and unit. Quartiles keep mistyped readings out of it."""
    time, reading = pl.col("read_at").dt.epoch("us"), pl.col("reading")
    days, use = (
        column.quantile(0.75, "linear") - column.quantile(0.25, "linear") for column in (time / 8.64e10, reading)
    )
    return (
        meter_records.group_by("equipment_id", "meter", "reading_unit")
        .agg(
            readings=pl.len(),
            first_at=pl.min("read_at"),
            last_at=pl.max("read_at"),
            middle_at=pl.median("read_at"),
            middle_reading=reading.median(),
            daily_rate=pl.when(days > 0).then(use / days),
        )
        .collect()
    )


def _is_odometer(name: str) -> bool:
    return bool(pl.Series([name]).str.contains(_ODOMETER).item())


def _best_first(series: pl.DataFrame) -> pl.DataFrame:
    def matches(quantity: pl.Expr) -> pl.Expr:
        """An unknown quantity ranks between a match and a mismatch."""
        return (pl.col("quantity") == quantity).cast(pl.Float64).fill_null(0.5)

    preferences = [
        matches(quantity_of(pl.col("life_limit_unit"))),
        pl.col("meter").eq_missing(pl.col("life_meter")),
        matches(pl.col("life_quantity")),
        ~pl.col("meter").str.contains("trip"),
        matches(pl.lit("distance")),
        pl.col("last_at") >= pl.col("last_at").max().over("equipment_id") - pl.duration(days=365),
        pl.col("readings"),
    ]
    return series.sort([*preferences, "meter", "reading_unit"], descending=True)


def _is_same_meter() -> pl.Expr:
    """Exports differ in whether they name a meter or state its unit, so series that continue each other are one."""
    own, lead = ({name: pl.col(name + suffix) for name in _LEAD} for suffix in ("", "_lead"))
    has_same_name = own["meter"] == lead["meter"]
    has_same_quantity = own["quantity"] == lead["quantity"]
    is_named_alike = has_same_name & ((own["meter"] != "") | own["quantity"].eq_missing(lead["quantity"]))
    is_apart = (own["last_at"] < lead["first_at"]) | (own["first_at"] > lead["last_at"])
    may_be_one = has_same_name | (own["meter"] == "") | (lead["meter"] == "") | is_apart
    days = (own["middle_at"] - lead["middle_at"]).dt.total_seconds() / 86_400
    use_between = pl.coalesce(lead["daily_rate"], own["daily_rate"], 0) * days
    misfit = (own["middle_reading"] - lead["middle_reading"] - use_between).abs()
    # Wide enough for a changing rate; an hour meter and an odometer differ some tens of times.
    continues = misfit <= (use_between.abs() + pl.min_horizontal(own["middle_reading"], lead["middle_reading"])) / 2
    return has_same_quantity.fill_null(True) & (is_named_alike | (may_be_one & continues))


def _point_out_unknown_names(series: pl.DataFrame, notices: Notices) -> None:
    is_found = (pl.col("meter") == pl.col("life_meter")) | pl.col("quantity").eq(pl.col("life_quantity"))
    by_group = (
        series.drop_nulls("life_meter")
        .group_by("equipment_group", "life_meter")
        .agg(pl.col("meter").unique().sort(), is_found=is_found.any())
    )
    for group, wanted, names, _ in by_group.filter(~pl.col("is_found")).sort("equipment_group").iter_rows():
        notices.warn(
            "meters",
            f'life_meter = "{wanted}" under [groups."{group}"] names none of its meters, which are '
            f"{listed(name or 'unnamed' for name in names)}. Correct the name in readiness.toml.",
        )
