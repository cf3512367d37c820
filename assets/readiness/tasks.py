"""Whether each unit will have enough machines for its tasks."""

from datetime import timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.readiness.past import Clock, stop_history
from fleet_readiness.assets.readiness.prospects import prospects_of
from fleet_readiness.assets.readiness.requirement_lines import machines_by_line, with_hint
from readiness_math.common.arrays import Floats
from readiness_math.common.slices import spread_out
from readiness_math.units.throughout import judge_tasks

_KEY = ["task", "unit", "equipment_group"]
_MOST_YEARS = 5  # a longer task is surely a slip, and would take long to simulate
_PLACE = pl.format("{} row {}", "file", "row_number")


@table(
    key="task, unit, equipment_group",
    empty_without="task_records",
    columns="""
        task             text     The task's name.
        unit
        equipment_group
        position         integer  The unit's place in unit_tree.
        end_position     integer  The first place after it and all units below it.
        starts           date     Its first day.
        ends             date     Its last day; null for a moment.
        required         integer  Machines that must be ready.
    """,
)
def task_lines(
    task_records: pl.DataFrame,
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    coverage: pl.DataFrame,
    notices: Notices,
) -> pl.DataFrame:
    """What each task that has not ended needs of each group."""
    tasks = task_records.filter(pl.coalesce("ends", "starts") > coverage["as_of"][0]).sort("file", "row_number")
    lines = requirement_lines.select("unit", "equipment_group", usual="required")
    groups = {*current_machines["equipment_group"].unique(), *lines["equipment_group"]}
    for name, known in (("unit", set(unit_tree["unit"])), ("equipment_group", groups)):
        is_known = pl.col(name).is_in(known).fill_null(True)
        if unknown := tasks.filter(~is_known).select(_PLACE, name).rows():
            places = listed(f"{place}: {with_hint(value, known)}" for place, value in unknown)
            fix = "Spell it as the machines' records do."
            notices.warn("tasks", f"Tasks are left out because no machine has their {name}: {places}. {fix}")
        tasks = tasks.filter(is_known)

    whole = tasks.filter(pl.col("equipment_group").is_null()).drop("equipment_group")
    if len(idle := whole.join(lines, on="unit", how="anti", maintain_order="left")):
        places = listed(idle.select(_PLACE).to_series())
        notices.warn("tasks", f"{places}: the unit holds no machine and states no line, so the task is left out.")
    whole = whole.join(lines, on="unit", maintain_order="left")
    is_unclear = pl.col("required").is_not_null() & (pl.len().over("task", "unit") > 1)
    if len(unclear := whole.filter(is_unclear).select(_PLACE.unique(maintain_order=True))):
        notices.warn(
            "tasks",
            f"{listed(unclear.to_series())}: required is not used, because the unit has several lines and the task "
            "names no group. Fill in equipment_group, with a row for each group.",
        )
    named = tasks.drop_nulls("equipment_group").join(lines, on=_KEY[1:], how="left")
    whole = whole.with_columns(required=pl.when(~is_unclear).then("required")).join(named, on=_KEY, how="anti")
    needs = pl.concat([named, whole], how="diagonal").join(unit_tree, on="unit").sort("starts", *_KEY)
    _, start, stop = machines_by_line(current_machines.filter("is_in_service").join(unit_tree, on="unit"), needs)
    assumed = pl.Series(np.maximum((7 * (stop - start) + 9) // 10, 1))
    return needs.with_columns(required=pl.coalesce("required", "usual", assumed))


@table(
    key="task, unit, equipment_group",
    published=True,
    empty_without="task_lines",
    nan_is_unknown="expected_ready, probability_at_start, probability_throughout, standard_error",
    checks={"throughout_includes_start": "probability_throughout <= probability_at_start + 1e-9"},
    columns="""
        task                    text         The task's name.
        unit
        equipment_group
        required                integer      Machines that must be ready: the task's own number, or else the line's.
        expected_ready          number       Expected machines in no stop at its start, or now if it has begun.
        probability_at_start    probability  Chance that at least `required` are, 0 to 1.
        probability_throughout  probability  Chance that there are never fewer until it ends, while repairs go on, 0 to
                                             1. Null for period reports without failure counts.
        standard_error          number       Of probability_throughout, where that is simulated; otherwise 0.
        starts                  date         Its first day.
        ends                    date         Its last day; null for a moment.
        held                    integer      Machines of the group in service now, in the unit and all units below it.
    """,
)
def task_readiness(
    task_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    machine_prospects: pl.DataFrame,
    watched_machines: pl.DataFrame,
    latest_stops: pl.DataFrame,
    coverage: pl.DataFrame,
    group_calendars: pl.DataFrame,
    working_time: pl.DataFrame,
    timezone: str,
    notices: Notices,
) -> pl.DataFrame:
    """For each task that has not ended, the chance of enough machines of each group at its start, and throughout."""
    serving = current_machines.filter("is_in_service").join(machine_prospects, on="machine").join(unit_tree, on="unit")
    needs = task_lines.join(group_calendars, on="equipment_group", how="left").sort("starts", *_KEY)
    machines, start, stop = machines_by_line(serving.sort("machine"), needs)
    prospects = prospects_of(machines, stop_history(watched_machines.sort("machine"), latest_stops))
    clock = Clock(group_calendars, working_time, timezone, coverage["ends_at"][0])

    def hours_to(rows: pl.DataFrame, day: pl.Expr) -> Floats:
        days, calendar = rows.select(day).to_series(), rows["calendar"].fill_null(0).to_numpy()
        hours = np.full(len(rows), np.inf)
        for number in np.unique(calendar).tolist():
            chosen = (calendar == number) & days.is_not_null().to_numpy()
            hours[chosen] = clock.hours_to(days.filter(chosen).to_list(), number)
        return hours.clip(0)

    starts = hours_to(needs, pl.col("starts"))
    is_endless = (pl.col("ends") - pl.col("starts").clip(coverage["as_of"][0])).dt.total_days() > 366 * _MOST_YEARS
    ends = hours_to(needs, pl.coalesce(pl.when(~is_endless).then(pl.col("ends") + timedelta(days=1)), "starts"))
    leaves, repair_hours = hours_to(machines, pl.col("retired")), machines["repair_hours"].to_numpy()
    _, own = spread_out(start, stop)
    required = needs["required"].to_numpy()
    found = judge_tasks(prospects.take(own), repair_hours[own], leaves[own], stop - start, required, starts, ends)
    names = ["expected_ready", "probability_at_start", "probability_throughout", "standard_error"]
    figures = needs.hstack(pl.DataFrame(found, names, orient="row")).with_columns(held=stop - start)
    unknown = figures.filter(pl.col("probability_throughout").is_nan())
    if len(unknown):
        notices.warn(
            "tasks",
            f"The chance of lasting through {listed(unknown['task'].unique(maintain_order=True))} is unknown for "
            f"{listed(unknown['equipment_group'].unique().sort())}. It needs a recent Kg and the length of repairs. "
            "Supply events with their ends, or a failures column in the periods.",
        )
    if len(endless := figures.filter(is_endless)["task"].unique(maintain_order=True)):
        notices.warn(
            "tasks", f"Only the start is judged of {listed(endless)}: over {_MOST_YEARS} years remain. Check ends."
        )
    unjudged = pl.col("probability_throughout", "standard_error")
    return figures.with_columns(pl.when(is_endless).then(None).otherwise(unjudged).name.keep())
