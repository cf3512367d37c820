"""The unit in which each machine's usage and life limit are counted."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.main_meters import quantity_of
from fleet_readiness.assets.settings import GroupSettings

_KM_PER_MILE = 1.609344


def conversion(source: pl.Expr, target: pl.Expr) -> pl.Expr:
    """The factor between two units: 1 if either is unknown, and null between hours and a distance."""
    return (
        pl.when((source == "mi") & (target == "km"))
        .then(_KM_PER_MILE)
        .when((source == "km") & (target == "mi"))
        .then(1 / _KM_PER_MILE)
        .when((source == target).fill_null(True))
        .then(1.0)
    )


@table(
    key="equipment_id",
    columns="""
        machine
        equipment_id
        usage_unit       text     km, mi or h; null if the records do not say. A group's distances are all in one unit.
        is_group_unit    flag     It is the unit of most of the group's machines that have usage.
        unstated_factor  number   Converts those of its readings and periods that state no unit to usage_unit.
        life_limit       number   Its own limit, else its group's, in usage_unit; null if that cannot be converted.
        in_service_at    instant  Start of its service. Earlier readings are not its own.
        gone_at          instant  The end of the day on which it was retired. Later readings are not its own.
    """,
)
def usage_units(
    machines: pl.DataFrame,
    equipment_records: pl.DataFrame,
    main_meters: pl.DataFrame,
    period_records: pl.LazyFrame,
    groups: dict[str, GroupSettings],
    notices: Notices,
) -> pl.DataFrame:
    """Each machine's unit of usage, and its life limit in that unit."""
    meters = main_meters.group_by("equipment_id").agg(
        pl.col("quantity", "meter_unit", "was_guessed").first(),
        mixes_units=pl.col("reading_unit").filter(pl.col("reading_unit").is_in(["km", "mi"])).n_unique() > 1,
        has_usage=True,
    )
    periods = (
        period_records.drop_nulls("usage")
        .group_by("equipment_id")
        .agg(period_unit=_commonest(pl.col("usage_unit").drop_nulls()), has_periods=True)
        .collect()
    )
    register = equipment_records.select(
        "equipment_id",
        "life_limit_unit",
        "in_service_at",
        own_limit="life_limit",
        gone_at=pl.col("retired_at") + pl.duration(days=1),
    )
    limits = {name: float(group.life_limit) for name, group in groups.items() if group.life_limit}
    rows = machines.select("machine", "equipment_id", "equipment_group", "is_in_service").sort("machine")
    for frame in (register, meters, periods):
        rows = rows.join(frame, on="equipment_id", how="left", maintain_order="left")
    rows = _with_units(rows.with_columns(has_usage=pl.coalesce("has_usage", "has_periods", False)))
    unit = pl.col("usage_unit")
    rows = rows.with_columns(
        group_limit=pl.col("equipment_group").replace_strict(limits, default=None, return_dtype=pl.Float64),
        is_group_unit=unit.eq_missing(pl.col("group_unit")),
        unstated_factor=conversion(pl.col("own_unit"), unit),
    ).with_columns(
        life_limit=pl.when(pl.col("own_limit").is_null())
        .then(pl.col("group_limit") * conversion(pl.col("group_unit"), unit))
        .when(pl.col("quantity").ne(quantity_of(pl.col("life_limit_unit"))).fill_null(False).not_())
        .then(pl.col("own_limit") * conversion(pl.coalesce("life_limit_unit", "own_unit"), unit))
    )
    _point_out_doubts(rows, notices)
    return rows


def _commonest(units: pl.Expr) -> pl.Expr:
    """Of equally common units, a distance comes before hours, and both before an unknown one."""
    return units.mode().sort(descending=True, nulls_last=True).first()


def _with_units(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds own_unit, that of its records; usage_unit, to which they are converted; and group_unit."""

    def if_it_fits(unit: pl.Expr) -> pl.Expr:
        return pl.when((quantity_of(unit) == pl.col("quantity")).fill_null(True)).then(unit)

    def of_group(value: pl.Expr) -> pl.Expr:
        return value.over("equipment_group")

    own, limit, has_usage = pl.col("own_unit"), pl.col("life_limit_unit"), pl.col("has_usage")
    from_periods = if_it_fits(pl.col("period_unit"))
    is_metered = pl.col("was_guessed").is_not_null()
    rows = rows.with_columns(
        own_unit=pl.coalesce("meter_unit", pl.when(~is_metered).then(from_periods), if_it_fits(limit), from_periods)
    )
    stated = own.filter(has_usage).drop_nulls()
    is_agreed = of_group((stated.n_unique() == 1) & (2 * stated.len() >= has_usage.sum()))
    rows = rows.with_columns(own_unit=own.fill_null(pl.when(is_agreed).then(if_it_fits(of_group(stated.first())))))
    preferred = pl.coalesce(limit, own)
    distance_unit = pl.coalesce(
        of_group(_commonest(preferred.filter(quantity_of(preferred) == "distance"))),
        of_group(_commonest(own.filter(quantity_of(own) == "distance"))),
    )
    rows = rows.with_columns(usage_unit=pl.when(quantity_of(own) == "distance").then(distance_unit).otherwise(own))
    return rows.with_columns(group_unit=of_group(_commonest(pl.col("usage_unit").filter(has_usage))))


def _point_out_doubts(rows: pl.DataFrame, notices: Notices) -> None:
    has_limit = pl.col("is_in_service") & pl.coalesce("own_limit", "group_limit").is_not_null()
    is_bare = has_limit & pl.col("life_limit_unit").is_null()
    is_converted = pl.col("own_limit").is_null() & (pl.col("unstated_factor") != 1)
    warnings = {
        "These machines have a life_limit in hours and a meter of distance, or the reverse, so the limit is not used: "
        "{}. Add readings in the limit's unit, or give the machine its own life_limit.": has_limit
        & pl.col("life_limit").is_null(),
        "Readings come in both kilometres and miles, and life_limit has no unit, so it is taken to be in the commoner "
        'one: {}. State its unit in the register, as in the header "life_limit (km)".': is_bare
        & (pl.col("mixes_units") | is_converted),
    }
    notes = {
        "Life is counted on the meter of distance, not the hour meter, of {}. To change that, state the unit of "
        "life_limit or set the group's life_meter.": is_bare & pl.col("was_guessed"),
        "The usage of {} is not known to be in the unit of the rest of the group, and is left out of the group's "
        "usage.": pl.col("has_usage") & ~pl.col("is_group_unit"),
    }
    for message, condition in (warnings | notes).items():
        names = rows.filter(condition)["equipment_id"].to_list()
        if names and message in warnings:
            notices.warn("meters", message.format(listed(names)), weight=len(names) / rows.height)
        elif names:
            notices.note("meters", message.format(listed(names)))
