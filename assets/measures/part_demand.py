"""The demand for each part that the events show."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import counted, listed, nearest
from readiness_math.repair.spares import variance_ratio

TOPIC = "spares"
_GROUP, _KEY = "equipment_group", "component_key"
_NAMES_SHOWN = 3
_MOST_UNNAMED = 0.2
_ENOUGH_JOBS = 100  # These fix a rate to a tenth, so earlier years would add more drift than precision.


@table(
    key="part, equipment_group",
    empty_without="part_records",
    columns="""
        part             integer      The part's number in part_records.
        equipment_group  text         A group whose events have named the part's component.
        demand_per_year  number       The jobs on it to expect of the group's machines now in service.
        failure_share    probability  The share of those jobs that are failures; null if there are none.
        variance_ratio   number       Variance over mean of the part's monthly demand in all its groups; at least 1.
    """,
)
def part_demand(
    part_records: pl.DataFrame,
    component_jobs: pl.DataFrame,
    part_months: pl.DataFrame,
    machines: pl.LazyFrame,
    notices: Notices,
) -> pl.DataFrame:
    """Each part's jobs per machine and year over the last three years, or over the last one if it was used often,
    times the machines now in service."""
    if part_records.is_empty():
        return pl.DataFrame()
    serving = machines.group_by(_GROUP).agg(serving=pl.col("is_in_service").sum()).collect()
    named = component_jobs.drop_nulls(_KEY)
    # A fleet that began to record components last year did not go without parts before.
    years = (named.select(pl.col("month").max().fill_null(0)).item() // 12) + 1
    months = part_months.filter(pl.col("month") < 12 * years).sort(_GROUP, "month")
    uses = parts_of(named.select(_GROUP, _KEY).unique(), part_records)
    _point_out(part_records, uses, component_jobs, months, {*serving[_GROUP]}, notices)

    jobs, exposure, is_last_year = pl.col("jobs"), pl.col("machine_years"), pl.col("month") < 12
    monthly = (
        uses.join(months, on=_GROUP)
        .join(named, on=[_GROUP, _KEY, "month"], how="left")
        .with_columns(pl.col("jobs", "failures").fill_null(0))
        .filter(is_last_year | (jobs.filter(is_last_year).sum().over("part") < _ENOUGH_JOBS))
        .sort("part", _GROUP, "month")
        .with_columns(rate=(jobs.sum() / exposure.sum()).over("part", _GROUP))
    )
    rates = monthly.group_by("part", _GROUP).agg(
        pl.col("rate").first(), failure_share=(pl.col("failures").sum() / jobs.sum()).fill_nan(None)
    )
    return (
        uses.join(rates, on=["part", _GROUP], how="left")
        .join(serving, on=_GROUP)
        .join(_spread(monthly), on="part", how="left")
        .with_columns(
            pl.col("variance_ratio").fill_null(1), demand_per_year=pl.col("rate").fill_null(0) * pl.col("serving")
        )
    )


def parts_of(components: pl.DataFrame, part_records: pl.DataFrame) -> pl.DataFrame:
    """Rows with a group and a component_key, each with its `part`: the group's own, or else the one for all groups."""
    own = part_records.select(_GROUP, _KEY, "part")
    general = own.filter(pl.col(_GROUP).is_null()).select(_KEY, general="part")
    return (
        components.join(own, on=[_GROUP, _KEY], how="left")
        .join(general, on=_KEY, how="left")
        .with_columns(pl.coalesce("part", "general"))
        .drop("general")
        .drop_nulls("part")
    )


def _spread(monthly: pl.DataFrame) -> pl.DataFrame:
    """Each month is held against the machines watched in it, so that a growing fleet is not taken for uneven demand."""
    expected = pl.col("expected")
    tests = (
        monthly.group_by("part", "month", maintain_order=True)
        .agg(pl.col("jobs").sum(), expected=(pl.col("rate") * pl.col("machine_years")).sum())
        .filter(expected > expected.mean().over("part") / 4)  # one job in a barely covered month would swamp the test
        .group_by("part")
        .agg(pearson=((pl.col("jobs") - expected) ** 2 / expected).sum(), periods=pl.len())
    )
    ratio = variance_ratio(tests["pearson"].to_numpy(), tests["periods"].cast(pl.Float64).to_numpy())
    return tests.select("part", variance_ratio=pl.Series(ratio).round(9))


def places(parts: pl.DataFrame, known: set[str] | None = None, column: str = "component") -> str:
    """The first few of these parts for a message, each with its row and with the nearest of the known names."""
    names = []
    for number, (name, file, row) in enumerate(parts.sort("file", "row_number")[column, "file", "row_number"].rows()):
        hint = f'; did you mean "{nearest(name, known)}"?' if known and number < _NAMES_SHOWN else ""
        names.append(f'"{name}" ({file} row {row}{hint})')
    return listed(names, _NAMES_SHOWN)


def _point_out(
    parts: pl.DataFrame,
    uses: pl.DataFrame,
    jobs: pl.DataFrame,
    months: pl.DataFrame,
    groups: set[str],
    notices: Notices,
) -> None:
    if len(repeated := parts.filter("is_repeated")):
        notices.warn(
            TOPIC,
            f"The parts list names a component twice for one group, and only the last row is used: {places(repeated)}. "
            "Give different parts different names, each with its demand_per_year.",
        )
    is_misplaced = pl.col(_GROUP).is_not_null() & ~pl.col(_GROUP).is_in(list(groups))
    if groups and len(misplaced := parts.filter(is_misplaced)):
        notices.warn(
            TOPIC,
            f"No machine has the group of {counted(len(misplaced), 'part')}: {places(misplaced, groups, _GROUP)}. "
            "Spell it as the machines' records do, or leave it blank for a part that all groups use.",
        )
        parts = parts.filter(~is_misplaced)
    is_stated = pl.col("demand_per_year").is_not_null()
    unmatched, components = parts.join(uses, on="part", how="anti"), {*jobs["component"].drop_nulls()}
    if len(unknown := unmatched.filter(~is_stated)):
        notices.warn(
            TOPIC,
            f"No stock is worked out for {counted(len(unknown), 'part')} whose component no event of its group names: "
            f"{places(unknown, components)}. Spell it as the events do, or give its demand_per_year.",
        )
    if components and len(stated := unmatched.filter(is_stated)):
        notices.note(
            TOPIC,
            f"No event of its group names the component of {counted(len(stated), 'part')}: "
            f"{places(stated, components)}. Such a part can save only the downtime that names no component.",
        )
    estimated = uses.join(parts.filter(~is_stated), on="part", how="semi")
    counted_jobs = jobs.join(months, on=[_GROUP, "month"], how="semi").join(estimated, on=_GROUP, how="semi")
    failures, unnamed = counted_jobs["failures"].sum(), counted_jobs.filter(pl.col(_KEY).is_null())["failures"].sum()
    if unnamed > _MOST_UNNAMED * int(failures):
        notices.warn(
            TOPIC,
            f"{unnamed:,} of {failures:,} failures name no component, so the demand for parts may be too low. "
            "Fill in the events' component, or give demand_per_year in the parts list.",
        )
