"""Which machines each workshop repairs, and how often they fail."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.readiness.requirement_lines import with_hint
from fleet_readiness.assets.settings import GroupSettings
from fleet_readiness.assets.settings.measures import WorkshopSettings

_GROUP = "equipment_group"
_PLACE, SERVED = ["unit", _GROUP], ["workshop", _GROUP]
_SUMS = pl.col("failures", "untimed_failures", "counted_up_hours", "counted_down_hours")
ROUNDING = 1 + 1e-6
_SHIFT_HOURS = 8
_HOURS_A_WEEK = 168


def give_up(notices: Notices, workshop: str, cause: str) -> None:
    notices.warn("workshops", f"readiness.toml: [workshops.{workshop}] gets no figures, because {cause}")


def workshop_hours_within(stop_hours: pl.Expr) -> pl.Expr:
    """The most working hours that the workshop can have in stops of this mean length, which is in the group's hours.

    Where the workshop's week is the shorter, failures may come mostly while it is open, which is worth up to a shift.
    """
    pace = pl.col("pace")
    return pl.min_horizontal(stop_hours * pace.clip(1), stop_hours * pace + _SHIFT_HOURS)


@table(
    key="unit, equipment_group",
    columns="""
        unit
        equipment_group
        workshop      text     The workshop that repairs these machines.
        position      integer  The unit's place in unit_tree.
        machines      integer  The unit's own machines of the group that are in service.
        failure_rate  number   Recent failures per up hour, of all the group's machines that the workshop repairs.
        mttr_hours    number   Their recent MTTR. Both are in the group's working hours.
        repair_hours  number   Hands-on hours of one repair: the group's, or else the workshop's.
        pace          number   The workshop's working hours for each of the group's.
    """,
)
def workshop_machines(
    recent_reliability: pl.LazyFrame,
    unit_tree: pl.DataFrame,
    group_calendars: pl.DataFrame,
    group_totals: pl.DataFrame,
    workshops: dict[str, WorkshopSettings],
    groups: dict[str, GroupSettings],
    notices: Notices,
) -> pl.DataFrame:
    """The machines that each workshop repairs. A workshop whose settings do not fit the fleet has no rows."""
    if not workshops:
        return pl.DataFrame()
    recent = recent_reliability.sort("machine").collect()
    serving = recent.filter("is_in_service")
    held = serving.group_by(_PLACE).agg(machines=pl.len()).join(unit_tree.select("unit", "position"), on="unit")
    served = _assigned(held, unit_tree, {*recent[_GROUP]}, workshops, notices)

    timed = pl.col("failures") - pl.col("untimed_failures")
    figures = {
        "failure_rate": pl.when(pl.col("counted_up_hours") > 0).then(pl.col("failures") / pl.col("counted_up_hours")),
        "mttr_hours": pl.when(timed > 0).then(pl.col("counted_down_hours") / timed),
    }
    own = serving.join(served, on=_PLACE, maintain_order="left").group_by(SERVED).agg(_SUMS.sum())
    usual = recent.group_by(_GROUP).agg(_SUMS.sum())

    def setting(column: str, sections: dict[str, WorkshopSettings] | dict[str, GroupSettings], key: str) -> pl.Expr:
        values = {name: float(value) for name, section in sections.items() if (value := getattr(section, key))}
        return pl.col(column).replace_strict(values, default=None, return_dtype=pl.Float64)

    failures = (pl.col("machines") * pl.col("failure_rate") * pl.col("hours_a_week")).fill_null(0)
    rows = (
        served.join(own.select(*SERVED, **figures), on=SERVED)
        .join(usual.select(_GROUP, **figures), on=_GROUP, suffix="_usual")
        .join(group_totals.select(_GROUP, all_mttr="mttr_hours"), on=_GROUP, how="left")
        .join(group_calendars.select(_GROUP, "hours_a_week"), on=_GROUP)
        .sort("workshop", *_PLACE)
        .with_columns(pl.coalesce(name, f"{name}_usual") for name in figures)
        .with_columns(
            own_hours=setting(_GROUP, groups, "repair_hours"), busiest=failures.sum().over("workshop", "hours_a_week")
        )
        .with_columns(
            repair_hours=pl.col("own_hours").fill_null(setting("workshop", workshops, "repair_hours")),
            pace=setting("workshop", workshops, "hours_a_week").fill_null(
                pl.col("hours_a_week").sort_by("busiest", "hours_a_week").last().over("workshop")
            )
            / pl.col("hours_a_week"),
        )
    )
    usable = [name for (name,), own in rows.group_by("workshop", maintain_order=True) if _is_usable(own, notices)]
    rows = rows.filter(pl.col("workshop").is_in(usable)).drop_nulls("failure_rate")
    never_shut = rows.filter(pl.col("pace") == 1, hours_a_week=_HOURS_A_WEEK)["workshop"].unique().sort()
    if assumed := [name for name in never_shut if workshops[name].hours_a_week is None]:
        notices.note(
            "workshops",
            f"The crews of {listed(assumed)} are taken to work day and night, because their machines follow no "
            "calendar. If they do not, give the workshop its hours_a_week.",
        )
    return rows


def _assigned(
    held: pl.DataFrame,
    unit_tree: pl.DataFrame,
    known_groups: set[str],
    workshops: dict[str, WorkshopSettings],
    notices: Notices,
) -> pl.DataFrame:
    """Machines go to a workshop that names their group, if there is one, and then to the one with the nearest unit."""
    known_units, refused = {*unit_tree["unit"]}, set()
    for name, workshop in workshops.items():
        for key, given, known in (("units", workshop.units, known_units), ("groups", workshop.groups, known_groups)):
            if unknown := [with_hint(each, known) for each in given or () if each not in known]:
                give_up(notices, name, f"no machine has these {key}: {listed(unknown)}. Spell them as the records do.")
                refused.add(name)
    claims = pl.DataFrame(
        [(name, workshop.units or ["fleet"], workshop.groups) for name, workshop in workshops.items()],
        schema={"workshop": pl.String, "unit": pl.List(pl.String), "named": pl.List(pl.String)},
        orient="row",
    )
    closeness = pl.col("named").is_not_null().cast(pl.Int64) * unit_tree.height + pl.col("depth")
    offered = (
        claims.explode("unit")
        .explode("named")
        .join(unit_tree, on="unit")
        .select("workshop", "named", "depth", position=pl.int_ranges("position", "end_position"))
        .explode("position")
        .join(held, on="position")
        .filter(pl.col("named").is_null() | (pl.col("named") == pl.col(_GROUP)))
        .filter(closeness == closeness.max().over(_PLACE))
        .unique(["workshop", *_PLACE])
        .sort("workshop", *_PLACE)
        .with_columns(rivals=pl.col("workshop").over(_PLACE, mapping_strategy="join"))
    )
    shared = offered.filter(pl.col("rivals").list.len() > 1).unique("rivals", keep="first", maintain_order=True)
    for rivals, unit, group in shared["rivals", "unit", _GROUP].rows():
        notices.warn(
            "workshops",
            f"readiness.toml: the workshops {listed(rivals)} get no figures, because each would repair {group} in "
            f"{unit}. Give each its own units or groups or, if they share the work, make them one with all the crews.",
        )
        refused.update(rivals)
    for name in sorted(workshops.keys() - refused - {*offered["workshop"]}):
        give_up(notices, name, "no machine in service is left for it to repair. Check its units and groups.")
    return offered.filter(~pl.col("workshop").is_in(list(refused))).select("workshop", *held.columns)


def _is_usable(served: pl.DataFrame, notices: Notices) -> bool:
    name, groups = served["workshop"][0], served.unique(_GROUP, maintain_order=True)
    recorded = workshop_hours_within(pl.max_horizontal("mttr_hours", "all_mttr"))
    if not groups["failure_rate"].sum():
        give_up(notices, name, "its machines have no recent failure. Supply events, or periods with a failures column.")
    elif len(lacking := groups.drop_nulls("failure_rate").filter(pl.col("repair_hours").is_null())):
        give_up(notices, name, f"{listed(lacking[_GROUP])} has no repair_hours. Give them there, or under the group.")
    elif len(impossible := groups.filter(pl.col("own_hours") > recorded * ROUNDING)):
        group, hours, mttr = impossible.select(_GROUP, "own_hours", recorded).row(0)
        give_up(
            notices,
            name,
            f'repair_hours = {hours:g} under [groups."{group}"] is longer than that group\'s recorded repairs, whose '
            f"MTTR allows {mttr:,.2f} of the workshop's hours. Give the hours for which a crew works on one machine, "
            "not man-hours.",
        )
    else:
        if len(uncounted := served.filter(pl.col("failure_rate").is_null())):
            notices.warn(
                "workshops",
                f"The load of the workshop {name} leaves out {counted(int(uncounted['machines'].sum()), 'machine')} "
                f"of {listed(uncounted[_GROUP].unique().sort())}, whose recent failures are not counted. Supply the "
                f"counts or, if others repair them, list its own groups under [workshops.{name}].",
            )
        return True
    return False
