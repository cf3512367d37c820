"""Events and periods that contradict other records, or that say less than they seem to."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.indicators.findings.finding import Finding, share_of

_DAILY_ROWS = 0.05  # the share of failures on consecutive days from which MTBF would be off noticeably
_FEWEST_IN_A_GROUP = 10  # failures, for a group to be named where the fleet as a whole has lengths


def suspect_events(
    contradicted_stops: pl.DataFrame, unusual_events: pl.LazyFrame, totals: pl.DataFrame
) -> Iterator[Finding]:
    stops = contradicted_stops.rename({"equipment_id": "subject"})
    stopped_hours = float(totals["down_hours"].sum()) + float(totals["planned_hours"].sum())
    yield Finding(
        "contradicted_stop",
        stops.sort(-pl.col("hours"), "subject", "load_id", "row_number"),
        "Other records contradict the length of a stop: {}. Its hours are counted as written. Correct the row, "
        "or put the right one in a file whose [[source]] has overrides = true.",
        "A stop is counted as written, although it is contradicted: {}.",
        float(stops["hours"].sum()) / max(stopped_hours, 1),
    )
    moved = _moved_orders(unusual_events)
    orders = moved.select(
        "load_id", "row_number", subject="equipment_id", detail=pl.format("order {}, also on {}", "event_id", "others")
    )
    yield Finding(
        "moved_order",
        orders.sort("load_id", "row_number"),
        "An order stands with the same times on more than one machine, and counts for each: {}. If it was moved, "
        "load a row that cancels it on the first machine, with a status in the source's ignore list.",
        "An order counts for it and for another machine: {}.",
        (moved.height - moved["event_id"].n_unique()) / max(int(totals["failures"].sum()), 1),
    )


def moves(unusual_events: pl.LazyFrame, event_tallies: pl.LazyFrame) -> pl.DataFrame:
    """The machines whose orders all stand on one other machine too: recorded_id and moved_to."""
    shared = _moved_orders(unusual_events).group_by("equipment_id", "others").len()
    orders = event_tallies.filter(pl.col("kind_class") != "ignored").group_by("equipment_id").agg(pl.sum("events"))
    whole = shared.join(orders.collect(), on="equipment_id").filter(pl.col("len") == pl.col("events"))
    return whole.select(recorded_id="equipment_id", moved_to="others")


def _moved_orders(unusual_events: pl.LazyFrame) -> pl.DataFrame:
    """The orders that stand with the same times on several machines: a row for each, which names a few `others`."""
    order, machine = ("event_id", "down_at", "up_at"), pl.col("equipment_id")
    rows = unusual_events.filter("is_usable", "is_shared").sort("load_id", "row_number")
    rows = rows.unique([*order, "equipment_id"], keep="first").filter(pl.len().over(order) > 1)
    first_few = machine.sort().head(4).implode().over(order)
    others = first_few.list.set_difference(pl.concat_list(machine)).list.sort().list.head(3).list.join(", ")
    return rows.with_columns(others=others).collect()


def without_length(event_tallies: pl.LazyFrame, yearly_stops: pl.LazyFrame, machines: pl.DataFrame) -> Finding:
    groups = (
        event_tallies.filter(kind_class="failure")
        .select("equipment_id", "events", "no_length")
        .join(machines.lazy().drop_nulls("events_from").select("equipment_id", "equipment_group"), on="equipment_id")
        .group_by(subject="equipment_group")
        .agg(pl.sum("events", "no_length"))
        .collect()
    )
    failures, lacking = int(groups["events"].sum()), int(groups["no_length"].sum())
    is_most = 2 * lacking > failures
    named = groups.filter(
        2 * pl.col("no_length") > pl.col("events"), (pl.col("events") >= _FEWEST_IN_A_GROUP) | is_most
    )
    counts = pl.struct("no_length", "events").map_elements(
        lambda n: f"{n['no_length']:,} of {n['events']:,}", pl.String
    )
    whose = (
        f"{'All' if lacking == failures else f'{lacking:,} of the'} {failures:,} failure events have no length"
        if is_most
        else "Most failures of a group have no length"
    )
    return Finding(
        "no_length",
        named.sort(-pl.col("no_length").cast(pl.Int64), "subject").with_columns(detail=counts),
        f"{whose}, so Kg flatters the fleet where it can be worked out at all. "
        + _effect_on_mtbf(yearly_stops)
        + ("" if groups.height == 1 else "The groups: {}. ")
        + "Give each failure its end, by mapping up_at or down_hours in the [[source]].",
        "Most failures of its group have no length ({}), so its Kg may be too high.",
        int(named["no_length"].sum()) / max(int(failures), 1),
        "group",
    )


def _effect_on_mtbf(yearly_stops: pl.LazyFrame) -> str:
    """A log with a row for each day out counts a stop of three days as three failures."""
    next_day, failed = yearly_stops.select(pl.sum("next_day", "failed")).collect().row(0)
    if next_day <= _DAILY_ROWS * failed:
        return "MTBF holds if each row is a failure of its own. "
    return (
        f"{next_day:,} come a day after the last: if a row stands for one day out, MTBF is about "
        f"{next_day / failed:.0%} too low, and values = {{{{ down_hours = 24 }}}} joins such days into one stop. "
    )


def unused_periods(period_records: pl.LazyFrame, machines: pl.DataFrame) -> Iterator[Finding]:
    def first_of_each(periods: pl.LazyFrame, detail: str) -> pl.DataFrame:
        first = periods.sort("equipment_id", "period_start", "period_months").unique(
            "equipment_id", keep="first", maintain_order=True
        )
        return first.select(
            "load_id", "row_number", subject="equipment_id", detail=pl.format(detail, "period_start")
        ).collect()

    yield Finding(
        "unused_periods",
        first_of_each(period_records.filter(pl.col("overlapped") > 0), "from {}"),
        "Periods overlap for: {}. Shorter periods are used where they cover all of a longer one, else the longer one.",
        "Its periods overlap {}, and only one is used for each month.",
        None,
    )
    timed = period_records.filter(pl.any_horizontal(pl.col("kg", "up_hours").is_not_null()))
    ends = machines.lazy().select("equipment_id", "events_to")
    after = timed.join(ends, on="equipment_id").filter(pl.col("period_start") >= pl.col("events_to").dt.date())
    yield Finding(
        "unused_periods",
        first_of_each(after, "from {}"),
        "Periods after a machine's events are not used: {}. Periods supply only the time before the events.",
        "Its periods {} come after its events, and are not used.",
        None,
    )
    repeated = first_of_each(period_records.filter("is_repeated"), "from {}")
    yield Finding(
        "repeated_period",
        repeated,
        "A file gives several amounts of cost or usage for one period, and only the last is used: {}. "
        'To add them up, set repeated = "add" in its [[source]]; to keep the last, set repeated = "last".',
        "Its period {} has several amounts, and only the last is used.",
        share_of(repeated, machines),
    )
