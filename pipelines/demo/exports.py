"""The simulated fleet as the files that its offices would export."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl
from numpy.random import Generator

from fleet_readiness.pipelines.demo.groups import END_YEAR, FIRST_YEAR, GROUPS, PARAMETERS
from fleet_readiness.pipelines.demo.simulation import simulate_machines, simulate_meters, simulate_work

_SEED = 7
_TIME_FORMAT = "%d/%m/%Y %H:%M"
# What the owner has written in the register: years of replacement, from the plan's first, and criticality.
_STATED_YEARS = {"Standby generator": (1, 1, 4), "Service van": (0, 2)}
_CRITICAL_DEPOT, _CRITICALITY = "Airport depot", 2
_UNDATED = "Electric bus"  # one of these has no date in service, so its due year rests on an inferred one
# The stages of a breakdown, in order: the chance that a job has it, and its weight in the job's length.
_ROUTE = {
    "tasking": (1, 0.5),
    "towing": (0.25, 1.5),
    "diagnosis": (1, 1),
    "waiting for parts": (0.55, 12),
    "repair": (1, 2.5),
    "road test": (0.6, 0.4),
}


def simulated_exports(last_day: date, first_plan_year: int) -> dict[str, pl.DataFrame]:
    """The rows of each file, by its name. The records cover the ten years up to the last day of a month."""
    end = datetime.combine(last_day, time()) + timedelta(days=1)
    year_start, next_year = datetime(end.year, 1, 1), datetime(end.year + 1, 1, 1)
    moved = pl.col("^(born|gone|at)$") + (end.year + (end - year_start) / (next_year - year_start) - END_YEAR)

    random = np.random.default_rng(_SEED)
    by_group = [simulate_machines(group, random) for group in GROUPS]
    work = (
        pl.concat(simulate_work(group, held, random) for group, held in zip(GROUPS, by_group, strict=True))
        .with_columns(moved)
        .with_columns(down_at=_instant("at"))
        .with_columns(up_at=pl.col("down_at") + pl.duration(minutes=(pl.col("hours") * 60).cast(pl.Int64)))
        .sort("down_at", "equipment_id")
    )
    meters = simulate_meters(pl.concat(by_group), random).with_columns(moved)
    machines = pl.concat(by_group).with_columns(moved)
    contracted = pl.col("equipment_group").is_in([group.name for group in GROUPS if group.reports_periods])
    return {
        "equipment.csv": _register(machines, end, first_plan_year),
        "workorders.csv": _with_slips(_work_orders(work.filter(~contracted), end)),
        "meters.csv": meters.select(
            "equipment_id", read_at=_instant("at").dt.date(), reading=pl.format("{} {}", "reading", "meter_unit")
        ),
        "generator-reports.csv": _with_a_yearly_total(
            _quarterly_reports(machines.filter(contracted), work.filter(contracted), end)
        ),
        "stages.csv": _stage_histories(machines.filter(~contracted), work.filter(~contracted), end, random),
        "measurements.csv": _measurements(np.random.default_rng(_SEED)),
    }


def records_begin(end: date) -> date:
    return date(end.year - (END_YEAR - FIRST_YEAR), end.month, 1)


def _instant(years: str) -> pl.Expr:
    year = pl.col(years).floor().cast(pl.Int32)
    start = pl.datetime(year, 1, 1)
    minutes = (pl.datetime(year + 1, 1, 1) - start).dt.total_minutes() * (pl.col(years) - year)
    return start + pl.duration(minutes=minutes.cast(pl.Int64))


def _register(machines: pl.DataFrame, end: datetime, first_plan_year: int) -> pl.DataFrame:
    is_sold = _instant("gone") < end
    oldest_first = machines.filter(~is_sold).sort("born")
    stated = {
        name: first_plan_year + years
        for group, offsets in _STATED_YEARS.items()
        for name, years in zip(oldest_first.filter(equipment_group=group)["equipment_id"], offsets, strict=False)
    }
    undated = oldest_first.filter(_instant("born").dt.year() > records_begin(end).year + 1, equipment_group=_UNDATED)
    return machines.select(
        "equipment_id",
        "equipment_group",
        "unit",
        status=pl.when(is_sold).then(pl.lit("Sold")).otherwise(pl.lit("Active")),
        in_service=pl.when(pl.col("equipment_id") != undated["equipment_id"][0]).then(_instant("born").dt.date()),
        retired=pl.when(is_sold).then(_instant("gone").dt.date()),
        purchase_cost="purchase_cost",
        sale_price=pl.when(is_sold).then("sale_price"),
        life_limit="life_limit",
        replace_in=pl.col("equipment_id").replace_strict(stated, default=None),
        criticality=pl.when(unit=_CRITICAL_DEPOT).then(_CRITICALITY),
    )


def _work_orders(work: pl.DataFrame, end: datetime) -> pl.DataFrame:
    """In a maintenance system's own words, which the [[source]] in readiness.toml maps."""
    is_over = pl.col("up_at") < end
    return work.select(
        ("WO" + (pl.int_range(pl.len()) + 100_001).cast(pl.String)).alias("Work order"),
        pl.col("equipment_id").alias("Vehicle"),
        pl.col("down_at").dt.strftime(_TIME_FORMAT).alias("Reported"),
        pl.when(is_over).then(pl.col("up_at").dt.strftime(_TIME_FORMAT)).alias("Back in service"),
        pl.col("kind").alias("Work type"),
        pl.when(is_over).then(pl.lit("Closed")).otherwise(pl.lit("In progress")).alias("State"),
        pl.col("component").alias("System"),
        pl.when(is_over).then("cost").alias("Total cost"),
    )


def _with_slips(orders: pl.DataFrame) -> pl.DataFrame:
    """What a real export has: accidents, and jobs cancelled, closed with no end time, or typed wrongly."""

    def every(rows: int) -> pl.Expr:
        return (pl.int_range(pl.len()) % rows == rows - 1) & (pl.col("Work type") == "Breakdown")

    reported, back = pl.col("Reported"), pl.col("Back in service")
    return orders.with_columns(
        pl.when(every(3001)).then(pl.col("Vehicle").str.to_lowercase()).when(~every(9001)).then("Vehicle"),
        pl.when(every(199)).then(pl.lit("Accident")).otherwise("Work type").alias("Work type"),
        pl.when(every(5003))
        .then(back)
        .when(every(7001))
        .then(pl.lit("see notes"))
        .otherwise(reported)
        .alias("Reported"),
        pl.when(every(5003)).then(reported).when(~every(601)).then(back).alias("Back in service"),
        pl.when(every(457)).then(pl.lit("Cancelled")).otherwise("State").alias("State"),
    )


def _quarterly_reports(machines: pl.DataFrame, work: pl.DataFrame, records_end: datetime) -> pl.DataFrame:
    """For the calendar quarters that lie wholly within the records."""
    months = pl.datetime_range(records_begin(records_end), records_end, "1mo", eager=True)
    starts = months.filter(months.dt.month() % 3 == 1)[:-1]
    start, end, failed = pl.col("start"), pl.col("start").dt.offset_by("1q"), pl.col("kind") == "Breakdown"
    begins_within = pl.col("down_at").is_between(start, end, closed="left")
    within = (pl.min_horizontal("up_at", end) - pl.max_horizontal("down_at", start)).dt.total_hours().clip(0)
    return (
        machines.select("equipment_id")
        .join(starts.to_frame("start"), how="cross")
        .join(work, on="equipment_id")
        .group_by("equipment_id", "start")
        .agg(
            down_hours=within.filter(failed).sum(),
            planned_hours=within.filter(~failed).sum(),
            failures=(failed & begins_within).sum(),
            cost=pl.col("cost").filter(begins_within).sum(),
        )
        .with_columns(
            period=pl.format("{}-Q{}", start.dt.year(), start.dt.quarter()),
            up_hours=(end - start).dt.total_hours() - pl.col("down_hours") - pl.col("planned_hours"),
        )
        .select("equipment_id", "period", "up_hours", "down_hours", "planned_hours", "failures", "cost")
        .sort("period", "equipment_id")
    )


def _with_a_yearly_total(reports: pl.DataFrame) -> pl.DataFrame:
    """A slip that would count one machine's year twice, were it not noticed."""
    own = reports.filter(equipment_id=reports["equipment_id"][0])
    first = own.filter(pl.len().over(pl.col("period").str.head(4)) == 4).head(4)
    total = first.group_by("equipment_id", pl.col("period").str.head(4)).sum()
    return pl.concat([reports, total], how="vertical_relaxed")


def _stage_histories(machines: pl.DataFrame, work: pl.DataFrame, end: datetime, random: Generator) -> pl.DataFrame:
    """The last year's jobs, stage by stage, as a workshop's board would log them."""
    start = end.replace(year=end.year - 1)
    jobs = work.filter(pl.col("down_at") > start + timedelta(minutes=1))
    first = machines.filter(_instant("gone") > start).with_columns(
        entered_at=pl.max_horizontal(_instant("born"), start)
    )
    entries = [
        first.with_columns(stage=pl.lit("ready")),
        _breakdown_stages(jobs.filter(kind="Breakdown"), random),
        jobs.filter(pl.col("kind") != "Breakdown").with_columns(stage=pl.lit("planned work"), entered_at="down_at"),
        jobs.with_columns(stage=pl.lit("ready"), entered_at="up_at"),
    ]
    return (
        pl.concat(rows.select("equipment_id", "stage", "entered_at") for rows in entries)
        .filter(pl.col("entered_at") < end)
        .sort("entered_at", "equipment_id", maintain_order=True)
    )


def _breakdown_stages(jobs: pl.DataFrame, random: Generator) -> pl.DataFrame:
    chance, weight = np.array(list(_ROUTE.values())).T
    shape = (jobs.height, len(_ROUTE))
    lengths = (random.random(shape) < chance) * weight * random.uniform(0.5, 1.5, shape)
    begun = (lengths.cumsum(axis=1) - lengths) / lengths.sum(axis=1, keepdims=True)
    job, stage = np.nonzero(lengths)
    minutes = (pl.col("hours") * 60 * pl.Series(begun[job, stage])).cast(pl.Int64)
    return jobs[job].with_columns(
        stage=pl.Series(list(_ROUTE)).gather(stage), entered_at=pl.col("down_at") + pl.duration(minutes=minutes)
    )


def _measurements(random: Generator) -> pl.DataFrame:
    return pl.concat(
        (
            pl.DataFrame(
                {"equipment_group": group, "parameter": name, "value": random.normal(mean, sigma, count).round(1)}
                | {column: float(value) for column, value in stated.items()}
            )
            for group, name, mean, sigma, count, stated in PARAMETERS
        ),
        how="diagonal",
    )
