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
    checks={"counts_within_held": "greatest(expected_ready_without_plan, expected_ready_with_plan) <= held + 1e-6"},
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
    """,
)
def fleet_readiness_ahead(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    machine_outlook: pl.LazyFrame,
) -> pl.DataFrame:
    """Each requirement line in each plan year, on its machines' forecast Kg. The chance of lasting a mission stays
    as it is today."""
    outlook = machine_outlook.join(current_machines.lazy().select("equipment_id", "machine"), on="equipment_id")
    by_year = outlook.drop("equipment_id").collect()
    if requirement_lines.is_empty() or by_year["kg_without_plan"].count() == 0:
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines, failure_laws)
    years = [_in_year(lines, rows).with_columns(year=year) for (year,), rows in by_year.group_by("year")]
    return pl.concat(years).sort("position", "equipment_group", "year")


def _in_year(lines: Lines, outlook: pl.DataFrame) -> pl.DataFrame:
    machines = lines.machines.select("machine").join(outlook, on="machine", how="left", maintain_order="left")
    is_retired = machines["is_retired"].fill_null(False).to_numpy()
    without_plan, with_plan = (np.where(is_retired, 0, machines[f"kg_{case}"].to_numpy()) for case in _CASES)
    return lines.frame.with_columns(
        held=lines.total(~is_retired),
        expected_ready_without_plan=lines.expected_with(without_plan),
        expected_ready_with_plan=lines.expected_with(with_plan),
        probability_without_plan=lines.probability_with(without_plan, lines.lasting),
        probability_with_plan=lines.probability_with(with_plan, lines.lasting),
    )


@table(
    key="unit, year",
    published=True,
    checks={"readiness_within_staffing": "greatest(readiness_without_plan, readiness_with_plan) <= staffing"},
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
    """,
)
def unit_readiness_ahead(
    fleet_readiness_ahead: pl.DataFrame, unit_readiness: pl.DataFrame, readiness: ReadinessSettings
) -> pl.DataFrame:
    """Each unit's readiness and grade in each plan year, without and with the renewal plan."""
    return (
        fleet_readiness_ahead.sort("unit", "year", "equipment_group")
        .group_by("unit", "year", maintain_order=True)
        .agg(
            *((staffing() * all_of(f"probability_{case}")).alias(f"readiness_{case}") for case in _CASES),
            *(share_of_held(f"expected_ready_{case}").alias(f"expected_share_{case}") for case in _CASES),
            staffing=staffing(),
        )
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
