"""Today's requirement lines on each plan year's forecast Kg, without and with the renewal plan."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.readiness.grades import GRADES, all_of, grade, share_of_held, staffing
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.settings import ReadinessSettings
from readiness_math.common.arrays import Flags, Floats

_CASES = ("without_plan", "with_plan")


@table(
    key="unit, equipment_group, year",
    published=True,
    checks={
        "counts_within_held": """
            greatest(expected_ready_without_plan, expected_ready_with_plan - added) <= held + joined + 1e-6"""
    },
    nan_is_unknown="expected_ready_without_plan, expected_ready_with_plan, probability_without_plan, "
    "probability_with_plan, probability_before, probability_after",
    columns="""
        unit
        equipment_group
        year
        authorised                   integer      Machines that the unit should hold, as today.
        held                         integer      Today's machines, less those whose retirement date has come.
        required                     integer      Machines that must be ready, as today.
        expected_ready_without_plan  number       Expected number that are ready and last the mission, if none is
                                                  renewed.
        expected_ready_with_plan     number       The same if the renewal plan is carried out.
        probability_without_plan     probability  Chance that at least `required` are, if none is renewed, 0 to 1.
        probability_with_plan        probability  The same if the renewal plan is carried out, 0 to 1.
        added                        number       Machines that the plan has added to those held. Each counts a half in
                                                  the year in which it comes.
        joined                       number       The same for the machines that the register says are coming. They
                                                  count with the plan and without it.
        probability_before           probability  With the plan, in the half of the year before its purchases arrive.
        probability_after            probability  In the half after. probability_with_plan is the mean of the two.
        arriving                     integer      Machines that are added or join in the middle of this year.
    """,
)
def fleet_readiness_ahead(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    machine_outlook: pl.LazyFrame,
    planned_additions: pl.DataFrame,
    planning_lines: pl.DataFrame,
    settled_additions: pl.DataFrame,
) -> pl.DataFrame:
    """Each requirement line in each plan year, on its machines' forecast Kg. The chance of lasting a mission stays
    as it is today."""
    outlook = machine_outlook.join(current_machines.lazy().select("equipment_id", "machine"), on="equipment_id")
    by_year = outlook.drop("equipment_id").collect()
    if requirement_lines.is_empty() or by_year["kg_without_plan"].count() == 0:
        return pl.DataFrame()
    added = _added_machines(planned_additions, settled_additions, planning_lines, current_machines)
    machines = pl.concat([current_machines, added], how="diagonal_relaxed")
    lines = Lines(requirement_lines, unit_tree, machines, failure_laws)
    years = [_in_year(lines, rows, year) for (year,), rows in by_year.group_by("year")]
    return pl.concat(years).sort("position", "equipment_group", "year")


def _added_machines(
    additions: pl.DataFrame, settled: pl.DataFrame, lines: pl.DataFrame, current_machines: pl.DataFrame
) -> pl.DataFrame:
    """A row like those of current_machines for each machine that the plan adds, or that the register says is coming."""
    key = ["unit", "equipment_group"]
    coming = settled.filter(~pl.col("is_bought")).select(*key, "year", machines=pl.lit(1, pl.Int64), is_coming=True)
    groups = lines.select("equipment_group", "new_kg").unique("equipment_group")
    group_kg = current_machines.select("equipment_group", "group_kg").unique()
    return (
        pl.concat([additions.with_columns(is_coming=False), coming], how="diagonal")
        .join(groups, on="equipment_group", maintain_order="left")
        .join(group_kg, on="equipment_group", how="left", maintain_order="left")
        .select(
            *key,
            "new_kg",
            "group_kg",
            "is_coming",
            added_in="year",
            machine=pl.int_ranges("machines"),
            is_in_service=True,
        )
        .explode("machine")
        .with_columns(machine=-1 - pl.int_range(pl.len()))
    )


def _in_year(lines: Lines, outlook: pl.DataFrame, year: int) -> pl.DataFrame:
    machines = lines.machines.select("machine", "added_in", "new_kg", "is_coming").join(
        outlook, on="machine", how="left", maintain_order="left"
    )
    is_held = (machines["added_in"].is_null() & ~machines["is_retired"].fill_null(False)).to_numpy()
    before, after = ((machines["added_in"] < year + half).fill_null(False).to_numpy() for half in (0, 1))
    is_coming, new_kg = machines["is_coming"].fill_null(False).to_numpy(), machines["new_kg"].fill_null(0).to_numpy()

    def halves(kg: tuple[str, str], counts: Flags | bool) -> tuple[Floats, Floats, Floats]:
        """The expected count over the year, and the probability in each half."""
        first, second = (
            np.where(is_held, machines[name], new_kg * (there & counts))
            for name, there in zip(kg, (before, after), strict=True)
        )
        early = lines.probability_with(first, lines.lasting)
        late = early if np.array_equal(first, second, equal_nan=True) else lines.probability_with(second, lines.lasting)
        return lines.expected_with((first + second) / 2), early, late

    without_plan, with_plan = halves(("kg_without_plan",) * 2, is_coming), halves(("kg_before", "kg_after"), True)
    share = (1.0 * before + after) / 2
    return lines.frame.with_columns(
        year=year,
        held=lines.total(is_held),
        added=lines.total(share * ~is_coming),
        joined=lines.total(share * is_coming),
        arriving=lines.total(after & ~before),
        expected_ready_without_plan=without_plan[0],
        expected_ready_with_plan=with_plan[0],
        probability_without_plan=(without_plan[1] + without_plan[2]) / 2,
        probability_with_plan=(with_plan[1] + with_plan[2]) / 2,
        probability_before=with_plan[1],
        probability_after=with_plan[2],
    )


@table(
    key="unit, year",
    published=True,
    checks={
        "readiness_within_staffing": "readiness_without_plan <= staffing and readiness_with_plan <= staffing_with_plan"
    },
    nan_is_unknown="readiness_without_plan, readiness_with_plan, expected_share_without_plan, expected_share_with_plan",
    columns="""
        unit
        year
        staffing                     probability  Share of its authorised machines that it still holds, 0 to 1.
        readiness_without_plan       probability  Staffing × the chance that all its lines are met, if no machine is
                                                  renewed, 0 to 1.
        readiness_with_plan          probability  The same if the renewal plan is carried out, 0 to 1.
        grade_without_plan           text         The grade if no machine is renewed; null if it has none today.
        grade_with_plan              text         The grade if the renewal plan is carried out.
        expected_share_without_plan  probability  Share of its machines expected to be ready and last the mission, if
                                                  none is renewed, 0 to 1.
        expected_share_with_plan     probability  The same if the renewal plan is carried out, 0 to 1.
        staffing_with_plan           probability  Its staffing with the machines that the plan adds, 0 to 1.
    """,
)
def unit_readiness_ahead(
    fleet_readiness_ahead: pl.DataFrame, unit_readiness: pl.DataFrame, readiness: ReadinessSettings
) -> pl.DataFrame:
    """Each unit's readiness and grade in each plan year, without and with the renewal plan."""
    key = ["unit", "year"]

    def by_unit(held: pl.Expr, probability: str, case: str) -> pl.DataFrame:
        return (
            fleet_readiness_ahead.sort(*key, "equipment_group")
            .with_columns(held=held)
            .group_by(key, maintain_order=True)
            .agg(
                staffing().alias(f"staffing_{case}"),
                (staffing() * all_of(probability)).alias(f"readiness_{case}"),
                share_of_held(
                    "expected_ready_without_plan" if case == "without_plan" else "expected_ready_with_plan"
                ).alias(f"expected_share_{case}"),
            )
        )

    held, half = pl.col("held") + pl.col("joined"), pl.col("arriving") / 2
    with_plan = held + pl.col("added")
    rows = by_unit(held, "probability_without_plan", "without_plan").rename({"staffing_without_plan": "staffing"})
    for part in (
        by_unit(with_plan, "probability_with_plan", "with_plan"),
        by_unit(with_plan - half, "probability_before", "before"),
        by_unit(with_plan + half, "probability_after", "after"),
    ):
        rows = rows.join(part, on=key, maintain_order="left")
    # Purchases arrive at mid-year, so the year's figure is the mean of its two halves.
    means = {
        f"{name}_with_plan": (pl.col(f"{name}_before") + pl.col(f"{name}_after")) / 2
        for name in ("staffing", "readiness")
    }
    return (
        rows.with_columns(**means)
        .join(unit_readiness.select("unit", "grade"), on="unit", maintain_order="left")
        .with_columns(
            pl.when(pl.col("grade").is_not_null())
            .then(grade(pl.col(f"readiness_{case}"), readiness))
            .alias(f"grade_{case}")
            for case in _CASES
        )
    )


@table(
    key="unit",
    published=True,
    checks={"lowest_grade_is_not_lost": "grade <> 'not_ready' or coalesce(year_without_plan, year_with_plan) is null"},
    columns="""
        unit
        grade              text     Its grade today.
        year_without_plan  integer  First plan year with a lower grade if no machine is renewed; null if there is none.
        year_with_plan     integer  The same if the renewal plan is carried out.
    """,
)
def grade_losses(unit_readiness_ahead: pl.DataFrame, unit_readiness: pl.DataFrame) -> pl.DataFrame:
    """The first year in which each unit falls below today's grade. Only units with a grade today and in every plan
    year have a row, so a null year means that the unit does not fall within the plan."""

    def level(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Enum(GRADES))

    return (
        unit_readiness_ahead.join(unit_readiness.select("unit", "grade"), on="unit")
        .filter(pl.col("grade_without_plan").is_not_null().all().over("unit"))
        .group_by("unit", "grade")
        .agg(
            pl.when(level(f"grade_{case}") < level("grade")).then("year").min().alias(f"year_{case}") for case in _CASES
        )
        .sort("unit")
    )
