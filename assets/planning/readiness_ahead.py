"""Today's requirement lines on each plan year's forecast Kg, without and with the renewal plan."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.readiness.grades import GRADES, all_of, grade, share_of_held, staffing
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.settings import ReadinessSettings

_CASES = ("without_plan", "with_plan")


@table(
    key="unit, equipment_group, year",
    published=True,
    checks={
        "counts_within_held": "greatest(expected_ready_without_plan, expected_ready_with_plan - added) <= held + 1e-6"
    },
    nan_is_unknown="expected_ready_without_plan, expected_ready_with_plan, probability_without_plan, "
    "probability_with_plan",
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
) -> pl.DataFrame:
    """Each requirement line in each plan year, on its machines' forecast Kg. The chance of lasting a mission stays
    as it is today."""
    outlook = machine_outlook.join(current_machines.lazy().select("equipment_id", "machine"), on="equipment_id")
    by_year = outlook.drop("equipment_id").collect()
    if requirement_lines.is_empty() or by_year["kg_without_plan"].count() == 0:
        return pl.DataFrame()
    added = _added_machines(planned_additions, planning_lines, current_machines)
    machines = pl.concat([current_machines, added], how="diagonal_relaxed")
    lines = Lines(requirement_lines, unit_tree, machines, failure_laws)
    years = [_in_year(lines, rows, year) for (year,), rows in by_year.group_by("year")]
    return pl.concat(years).sort("position", "equipment_group", "year")


def _added_machines(additions: pl.DataFrame, lines: pl.DataFrame, current_machines: pl.DataFrame) -> pl.DataFrame:
    """A row like those of current_machines for each machine that the plan adds."""
    key = ["unit", "equipment_group"]
    group_kg = current_machines.select("equipment_group", "group_kg").unique()
    return (
        additions.join(lines.select(*key, "new_kg"), on=key, maintain_order="left")
        .join(group_kg, on="equipment_group", how="left", maintain_order="left")
        .select(*key, "new_kg", "group_kg", added_in="year", machine=pl.int_ranges("machines"), is_in_service=True)
        .explode("machine")
        .with_columns(machine=-1 - pl.int_range(pl.len()))
    )


def _in_year(lines: Lines, outlook: pl.DataFrame, year: int) -> pl.DataFrame:
    machines = lines.machines.select("machine", "added_in", "new_kg").join(
        outlook, on="machine", how="left", maintain_order="left"
    )
    is_held = (machines["added_in"].is_null() & ~machines["is_retired"].fill_null(False)).to_numpy()
    share_added = (year + 0.5 - machines["added_in"]).clip(0, 1).fill_null(0).to_numpy()
    without_plan = np.where(is_held, machines["kg_without_plan"], 0)
    with_plan = np.where(is_held, machines["kg_with_plan"], share_added * machines["new_kg"].fill_null(0).to_numpy())
    return lines.frame.with_columns(
        year=year,
        held=lines.total(is_held),
        added=lines.total(share_added),
        expected_ready_without_plan=lines.expected_with(without_plan),
        expected_ready_with_plan=lines.expected_with(with_plan),
        probability_without_plan=lines.probability_with(without_plan, lines.lasting),
        probability_with_plan=lines.probability_with(with_plan, lines.lasting),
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

    def by_unit(lines: pl.DataFrame, case: str) -> pl.DataFrame:
        return lines.group_by(key, maintain_order=True).agg(
            staffing().alias(f"staffing_{case}"),
            (staffing() * all_of(f"probability_{case}")).alias(f"readiness_{case}"),
            share_of_held(f"expected_ready_{case}").alias(f"expected_share_{case}"),
        )

    lines = fleet_readiness_ahead.sort(*key, "equipment_group")
    return (
        by_unit(lines, "without_plan")
        .rename({"staffing_without_plan": "staffing"})
        .join(by_unit(lines.with_columns(pl.col("held") + pl.col("added")), "with_plan"), on=key, maintain_order="left")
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
