"""How the calibrated probability and the outlook did on the fleet's own past."""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.readiness.lines import enclosing
from fleet_readiness.assets.readiness.past import Clock, stop_history, whole_stops
from fleet_readiness.assets.readiness.requirement_lines import machines_by_line
from fleet_readiness.assets.time_zones import local_time
from readiness_math.common.arrays import Floats
from readiness_math.units.backtest import Trial
from readiness_math.units.counts import Nesting

_DAYS_AHEAD = {"1_day": 1, "7_days": 7, "30_days": 30}
_FEWEST_DAYS, _MOST_DAYS = 21, 8 * 365
_MOST_MACHINES, _MOST_STOPS = 4000, 50_000
_MOST_HELD = 10 * _MOST_MACHINES  # by all lines together, which matters where units nest deeply
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, and keep step with no week or naming scheme


@table(
    key="measure, method",
    published=True,
    empty_without="stops",
    columns="""
        measure         text     line: the chance of so many machines down, against the share of time that followed.
                                 outlook: each line's expected ready count, against the count on the day.
        method          text     calibrated for a line. For the outlook, how far ahead: 1_day, 7_days or 30_days.
        cases           integer  Forecasts that were compared with what happened.
        error           number   Their mean log loss for a line, or mean squared error in machines for the outlook.
        baseline_error  number   The same for the published probability, or for the long-run share of time ready.
        horizon_days    integer  How far ahead they looked. For a line it is a year, or a third of shorter records.
        machines        integer  Machines that took part. A large fleet is tried on a fixed sample.
    """,
)
def readiness_backtest(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    watched_machines: pl.DataFrame,
    stops: pl.LazyFrame,
    coverage: pl.DataFrame,
    group_calendars: pl.DataFrame,
    working_time: pl.DataFrame,
    timezone: str,
) -> pl.DataFrame:
    """Readiness was forecast from earlier days, with only what was known then. Lower errors are better."""
    first, last, opens, closes = coverage.select("events_from", "events_to", "recent_from", "ends_at").row(0)
    span, window = min((last - first).days, _MOST_DAYS), (closes - opens).days
    watched = (
        watched_machines.join(current_machines, on="machine")
        .join(unit_tree.select("unit", "position"), on="unit")
        .filter(
            pl.col("events_to") > last - timedelta(days=span), pl.col("kg").is_not_null() | ~pl.col("is_in_service")
        )
    )
    if span < 3 * _FEWEST_DAYS or watched.is_empty() or requirement_lines.is_empty():
        return pl.DataFrame()
    stops_in_span = max(stops.select(pl.len()).collect().item(), 1) * span / (last - first).days
    sample = _sample(watched, min(_MOST_MACHINES, int(len(watched) * _MOST_STOPS / stops_in_span) + 1))
    lines = requirement_lines.sort("equipment_group", "position")
    machines, start, stop = machines_by_line(sample, lines)
    lines = lines.with_columns(start=start, stop=stop).filter(stop > start)
    lines = lines.unique(["start", "stop"], keep="first", maintain_order=True)
    lines = lines.gather_every(int((lines["stop"] - lines["start"]).sum()) // _MOST_HELD + 1)
    own = stops.filter(pl.col("machine").is_in(machines["machine"].implode()))
    history = stop_history(machines, whole_stops(own, last - timedelta(days=span + window)).collect())
    if not (history.end > history.start).any():
        return pl.DataFrame()
    nesting = Nesting(lines["start"].to_numpy(), lines["stop"].to_numpy(), enclosing(lines, "equipment_group"))

    end, clock = local_time(last, timezone).date(), Clock(group_calendars, working_time, timezone, last)
    days: list[date] = [end - timedelta(days=back) for back in range(span + window + 1)]
    calendars, of_machine = np.unique(machines["calendar"].to_numpy(), return_inverse=True)
    hours = np.column_stack([clock.hours_to(days, calendar) for calendar in calendars.tolist()])

    def moment(days_back: int) -> Floats:
        return np.asarray(hours[days_back][of_machine])

    trial, year = Trial(history, nesting), min(365, span // 3)
    errors: dict[tuple[str, str, int], list[tuple[Floats, Floats]]] = defaultdict(list)
    for back in range(year, span - year + 1, year):
        losses = trial.line_losses(moment(back + window), moment(back), moment(back - year))
        errors["line", "calibrated", year].append(losses)
    cuts = int(np.clip(400_000 / (len(history.kind) + 10 * len(machines)), 12, 40))
    reach = min(span - _FEWEST_DAYS, 2 * 365)
    for back in sorted({1 + int(reach * (number * _GOLDEN % 1)) for number in range(cuts)}):
        ahead = {method: days for method, days in _DAYS_AHEAD.items() if days <= back}
        found = trial.outlook_errors(moment(back + window), moment(back), [moment(back - n) for n in ahead.values()])
        for (method, horizon), pair in zip(ahead.items(), found, strict=True):
            errors["outlook", method, horizon].append(pair)
    rows = [
        (*key, len(ours), ours.mean(), baseline.mean(), len(machines))
        for key, pairs in errors.items()
        for ours, baseline in [map(np.concatenate, zip(*pairs, strict=True))]
        if len(ours)
    ]
    names = ["measure", "method", "horizon_days", "cases", "error", "baseline_error", "machines"]
    return pl.DataFrame(rows, names, orient="row") if rows else pl.DataFrame()


def _sample(machines: pl.DataFrame, most: int) -> pl.DataFrame:
    """Whole groups as far as possible, and then whole units, so that the lines stay as they are."""
    return machines.sort(pl.col("group_number", "position") * _GOLDEN % 1, "machine").head(most)
