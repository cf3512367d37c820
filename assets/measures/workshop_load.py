"""How long machines wait for a crew, and what one more would save."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.measures.workshops import ROUNDING, SERVED, give_up, workshop_hours_within
from fleet_readiness.assets.settings.measures import WorkshopSettings
from readiness_math.repair.crews import crew_queue

_MORE_CREWS = 3
# The recorded MTTR is a sample's mean, so a workshop with no other delays falls a little short half of the time.
_SAMPLING = 1.05
_NOTABLE_LOAD = 0.05


@table(
    key="workshop, crews",
    published=True,
    empty_without="workshop_machines",
    columns="""
        workshop       text         Its name in the settings.
        crews          integer      Repairs that can go on at once: from one fewer than today to three more.
        utilisation    probability  Share of the crews' time that goes on failures, 0 to 1.
        wait_hours     number       Mean wait of a failed machine for a crew, in the workshop's working hours.
        machines_down  number       Mean number of machines that wait for a crew or are being worked on.
        is_current     flag         It is the number of crews today.
        machines       integer      Machines in service that the workshop repairs.
        repair_hours   number       Mean hands-on hours of one repair.
        other_hours    number       The rest of the recorded MTTR, which no crew changes; null if that is unknown.
        yearly_cost    number       What this many crews cost a year; null without crew_cost.
    """,
)
def workshop_load(
    workshop_machines: pl.DataFrame, workshops: dict[str, WorkshopSettings], notices: Notices
) -> pl.DataFrame:
    """How busy each workshop is, and how long machines wait for it, with today's crews and with fewer or more."""
    mttr, pace = pl.col("mttr_hours"), pl.col("pace")
    rate = pl.col("failure_rate") / pace
    failures = pl.col("machines") * rate

    def mean(hours: pl.Expr) -> pl.Expr:
        return (hours * failures).sum() / failures.filter(hours.is_not_null()).sum()

    each = (
        workshop_machines.sort("unit", "equipment_group")
        .group_by("workshop")
        .agg(
            "machines",
            rate,
            "repair_hours",
            hands_on=mean(pl.col("repair_hours")),
            usual=mean(mttr * pace),
            worked=(failures * pl.col("repair_hours") / (1 + rate * pace * mttr.fill_null(np.nan))).sum(),
            most=mean(workshop_hours_within(mttr)),
        )
        .sort("workshop")
    )
    rows, overrated = [], []
    for name, machines, rates, hours, hands_on, usual, worked, most in each.rows():
        today, cost = workshops[name].crews, workshops[name].crew_cost
        crews = np.arange(max(today - 1, 1), today + _MORE_CREWS + 1)
        queue = crew_queue(machines, rates, hours, crews)
        wait = queue.wait_hours[today - crews[0]]
        if hands_on > most * ROUNDING or hands_on + wait > most * _SAMPLING:
            give_up(
                notices,
                name,
                f"{hands_on:,.2f} hands-on hours and a wait of {wait:,.2f} with {counted(today, 'crew')} come to more "
                f"than the recorded repairs, whose MTTR allows {most:,.2f} of its working hours. Check crews and "
                "hours_a_week, and that repair_hours is the time for which a crew works on one machine, not man-hours.",
            )
            continue
        if (busy := queue.utilisation[today - crews[0]]) > worked / today + _NOTABLE_LOAD:
            overrated.append(f"{name} ({busy:.0%} against {worked / today:.0%})")
        fixed = {"workshop": name, "machines": sum(machines), "repair_hours": hands_on}
        fixed["other_hours"] = np.maximum(usual - hands_on - wait, 0)
        for place, count in enumerate(crews.tolist()):
            figures = {column: values[place] for column, values in vars(queue).items()}
            rows.append(fixed | figures | {"crews": count, "is_current": count == today})
            rows[-1]["yearly_cost"] = count * (cost or np.nan)
    if overrated:
        notices.note(
            "workshops",
            f"The queue is busier than the recorded failures make it at {listed(overrated, 3)}, because it takes "
            "machines to be at work during their other delays. The wait and the gain from a crew may be too high.",
        )
    return pl.DataFrame(rows).fill_nan(None)


def crew_savings(workshop_machines: pl.DataFrame, workshop_load: pl.DataFrame) -> pl.DataFrame:
    """For each workshop and group, the share of the downtime that one more crew would `cut`, and its yearly_cost."""
    step = workshop_load.sort("workshop", "crews").with_columns(pl.col("wait_hours", "yearly_cost").diff(-1))
    crew = step.filter("is_current").select("workshop", "wait_hours", -pl.col("yearly_cost"))
    mttr = pl.col("mttr_hours")
    most = 1 - pl.col("repair_hours") / workshop_hours_within(mttr)  # no crew shortens the work itself
    cut = pl.when(mttr > 0).then(pl.min_horizontal(pl.col("wait_hours") / pl.col("pace") / mttr, most).clip(0, 1))
    served = workshop_machines.unique(SERVED).join(crew, on="workshop")
    return served.select(*SERVED, "yearly_cost", cut=cut.otherwise(0))
