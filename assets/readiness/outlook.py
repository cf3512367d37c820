"""Each line's readiness on the coming days, from the machines that are down now."""

from datetime import timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import UNKNOWN_WEIGHT, Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.readiness.past import Clock, stop_history
from fleet_readiness.assets.readiness.prospects import prospects_of

SHORT = "short"  # the topic of the warning about short lines
_DAYS_AT_ONCE = 16


@table(
    key="unit, equipment_group, date",
    published=True,
    columns="""
        unit
        equipment_group
        date            date         The figures are for the end of this day.
        expected_ready  number       Expected number of machines that are in no stop, planned or not.
        probability     probability  Chance that at least `required` are, 0 to 1. The mission plays no part.
    """,
)
def readiness_outlook(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    machine_prospects: pl.DataFrame,
    watched_machines: pl.DataFrame,
    latest_stops: pl.DataFrame,
    coverage: pl.DataFrame,
    group_calendars: pl.DataFrame,
    working_time: pl.DataFrame,
    timezone: str,
    readiness__outlook_days: int,
) -> pl.DataFrame:
    """Each line on each day from the as-of day. Machines start as they are now, are repaired, and go on stopping.
    Lines without a Kg have no rows."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines.join(machine_prospects, on="machine"), failure_laws)
    prospects = prospects_of(lines.machines, stop_history(watched_machines.sort("machine"), latest_stops))
    as_of, now = coverage.select("as_of", "ends_at").row(0)
    clock, calendar = Clock(group_calendars, working_time, timezone, now), lines.machines["calendar"].to_numpy()
    days = [as_of + timedelta(days=ahead) for ahead in range(readiness__outlook_days + 1)]
    names, no_mission, parts = lines.frame.select("unit", "equipment_group"), np.ones(len(lines.held)), []
    for some in (days[first : first + _DAYS_AT_ONCE] for first in range(0, len(days), _DAYS_AT_ONCE)):
        chances = np.empty((len(some), len(calendar)))
        for number in np.unique(calendar).tolist():
            rows = np.flatnonzero(calendar == number)
            hours = clock.hours_to([day + timedelta(days=1) for day in some], number).clip(0)
            chances[:, rows] = prospects.take(rows).ready(hours).T
        for day, chance in zip(some, chances, strict=True):
            ready = np.where(
                np.isnan(lines.kg), np.nan, chance * (lines.machines["retired"] > day).fill_null(True).to_numpy()
            )
            expected, probability = lines.total(ready), lines.probability_with(ready, no_mission)
            parts.append(names.with_columns(date=day, expected_ready=expected, probability=probability))
    by_line = np.arange(len(days) * len(names)).reshape(len(days), -1).T.ravel()
    return pl.concat(parts)[by_line].filter(pl.col("expected_ready").is_not_nan())


@table(
    key="unit, equipment_group",
    columns="""
        unit
        equipment_group
        required   integer  Machines that must be ready.
        held       integer  Machines in service.
        ready_now  integer  Those in no stop now; null if that is not known of all.
        met_on     date     The first day on which the line is more likely met than not; null if the outlook has none.
        wording    text     All this, for a reader.
    """,
)
def short_lines(fleet_readiness: pl.DataFrame, readiness_outlook: pl.LazyFrame, notices: Notices) -> pl.DataFrame:
    """The stated lines that are not met now, the worst first."""
    line, stated = ["unit", "equipment_group"], fleet_readiness.filter(~pl.col("is_assumed"))
    short = stated.filter(~pl.col("is_met_now"))
    if short.is_empty():
        return pl.DataFrame()
    days = (
        readiness_outlook.join(short.lazy(), on=line, how="semi")
        .group_by(line)
        .agg(met_on=pl.col("date").filter(pl.col("probability") > 0.5).min(), last=pl.col("date").max())
    )
    has = (
        pl.when(pl.col("held") < pl.col("required"))
        .then(pl.format("holds {} of the {} required", "held", "required"))
        .when(pl.col("ready_now").is_null())
        .then(pl.format("has fewer ready than the {} required", "required"))
        .when(pl.col("met_on").is_null())
        .then(pl.format("has {} ready of {} required, and may still be short on {}", "ready_now", "required", "last"))
        .otherwise(pl.format("has {} ready of {} required, likely met again by {}", "ready_now", "required", "met_on"))
    )
    short = (
        short.join(days.collect(), on=line, how="left")
        .with_columns(wording=pl.format("{} ({}) {}", "unit", "equipment_group", has))
        .sort(pl.coalesce("ready_now", "held") / pl.col("required"), *line)
    )
    is_down = (short["held"] >= short["required"]).any()
    fix = "Check that the open work orders are still open." if is_down else "Add machines, or lower required."
    notices.warn(
        SHORT,
        f"{counted(len(short), 'requirement line')} {'is' if len(short) == 1 else 'are'} not met now: "
        f"{in_words(short)}. Grades are for the long run, and may not show this. {fix}",
        weight=max(len(short) / len(stated), UNKNOWN_WEIGHT),
    )
    return short


def in_words(short: pl.DataFrame, most: int = 3) -> str:
    """Rows of short_lines."""
    more = f"; and {len(short) - most:,} more" if len(short) > most else ""
    return "; ".join(short["wording"].head(most)) + more
