"""The readiness of each requirement line, and the distribution of its ready count."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.readiness.calibrated import NEGLIGIBLE
from fleet_readiness.assets.readiness.grades import is_graded, reaching
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.readiness.observed import observed_share
from fleet_readiness.assets.settings import ReadinessSettings
from readiness_math.common.arrays import Floats
from readiness_math.common.slices import sum_slices
from readiness_math.units.outlook import UNKNOWN, UP

_LINE = ["unit", "equipment_group"]


@table(
    key="unit, equipment_group",
    published=True,
    checks={
        "counts_within_held": "greatest(expected_ready - 1e-6, most_likely_ready, with_figures) <= held",
        "mission_does_not_raise_kg": "kog <= kg",
    },
    columns="""
        unit
        equipment_group
        authorised         integer      Machines that the unit should hold: as stated, or else max(held, required).
        held               integer      Machines in service in the unit and all units below it.
        required           integer      Machines that must be ready: as stated, or else 70% of authorised, rounded up.
        mission_hours      number       Hours that they must then last; working hours under a calendar.
        kg                 probability  Mean of its machines' Kg over the recent window, 0 to 1.
        kog                probability  Mean of their chances of being ready now and lasting the mission, 0 to 1.
        expected_ready     number       Expected number of machines that are ready and last the mission.
        most_likely_ready  integer      The most likely such number; the lower of two that tie.
        probability        probability  Chance that at least `required` are, 0 to 1, if machines fail independently.
        observed_share     probability  Share of the recent window in which at least `required` machines were in
                                        service and not down after a failure, 0 to 1; null without events.
        is_assumed         flag         The unit states no line, so this one is assumed.
        with_figures       integer      Held machines with a Kg of their own; the others have their group's.
        extra_machines     integer      This line's part of the fewest extra machines that make the unit `ready`.
        ready_now          integer      Machines in no stop, planned or not, at the end of the as-of day; null unless
                                        events tell that of every one.
        is_met_now         flag         At least `required` are; null if the records do not settle it.
        calibrated_probability  probability  The share of the coming year in which to expect the line met, 0 to 1,
                                        counting failures only. It allows for drift and for shared shocks.
        spare_machines     integer      Machines beyond `required` that the line must hold to be met with the `ready`
                                        probability, whatever is authorised; null if no number would do.
    """,
)
def fleet_readiness(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    machine_prospects: pl.DataFrame,
    calibrated_counts: pl.DataFrame,
    stops: pl.LazyFrame,
    coverage: pl.DataFrame,
    group_calendars: pl.DataFrame,
    working_time: pl.DataFrame,
    readiness: ReadinessSettings,
    notices: Notices,
) -> pl.DataFrame:
    """For each requirement line, the chance that enough of its machines are ready, beside how often they were."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines.join(machine_prospects, on="machine"), failure_laws)
    up, unknown = (lines.total(lines.machines["state"].to_numpy() == state) for state in (UP, UNKNOWN))
    kg = lines.total(lines.kg) / np.where(lines.held > 0, lines.held, np.nan)
    placed = current_machines.join(unit_tree.select("unit", "position"), on="unit")
    observed = observed_share(lines.frame, placed, stops, coverage, group_calendars, working_time)
    figures = lines.frame.with_columns(
        kg=kg,
        kog=kg * lines.lasting,
        expected_ready=lines.expected,
        most_likely_ready=np.where(lines.is_known, lines.counts.mode(np.nan_to_num(lines.expected)), np.nan),
        probability=lines.probability,
        # Without a Kg, the failures have no known length, and would pass for no downtime.
        observed_share=np.where(np.isnan(kg) & (lines.held > 0), np.nan, observed),
        with_figures=lines.total(lines.machines["has_figures"].to_numpy()),
        ready_now=np.where(unknown == 0, up, np.nan),
        is_met_now=pl.when(pl.Series(up >= lines.required))
        .then(True)
        .when(pl.Series(up + unknown < lines.required))
        .then(False),
    )
    known, spares = np.flatnonzero(lines.is_known), np.full(figures.height, np.nan)
    spares[known] = lines.reinforcement.spare_machines(known, reaching(readiness.ready))
    extra = _extra_machines(lines, figures, readiness)
    figures = figures.with_columns(extra_machines=extra, spare_machines=spares).fill_nan(None)
    _explain_unknowns(figures, current_machines, notices)
    chance = pl.col("calibrated")
    calibrated = (
        calibrated_counts.join(figures.select(*_LINE, "required"), on=_LINE)
        .sort("ready_count")
        .group_by(_LINE)
        .agg(calibrated_probability=chance.filter(pl.col("ready_count") >= pl.col("required")).sum() / chance.sum())
        .with_columns(pl.col("calibrated_probability").clip(0, 1))
    )
    return figures.join(calibrated, on=_LINE, how="left").sort("position", "equipment_group")


def _extra_machines(lines: Lines, figures: pl.DataFrame, settings: ReadinessSettings) -> Floats:
    wanted = figures.select((is_graded() & pl.col("probability").is_not_nan().all()).over("position")).to_series()
    return lines.reinforcement.fewest_extra(figures["position"].to_numpy(), wanted.to_numpy(), reaching(settings.ready))


def _explain_unknowns(figures: pl.DataFrame, current_machines: pl.DataFrame, notices: Notices) -> None:
    unknown = figures.filter(pl.col("probability").is_null())
    if len(groups := unknown.drop_nulls("kg")["equipment_group"].unique().sort()):
        notices.warn(
            "readiness",
            f"A mission needs failure counts, and there are none for {listed(groups)}, so those lines have no "
            "probability. Supply events, or a failures column in the periods, or set mission_hours to 0.",
        )
    without_kg = unknown.filter(pl.col("kg").is_null())
    # A fleet of meter readings alone has not asked about readiness.
    if len(without_kg) and (current_machines["has_figures"].any() or not without_kg["is_assumed"].all()):
        notices.warn(
            "readiness",
            f"No machine of {listed(without_kg['equipment_group'].unique().sort())} has a Kg in the recent window, so "
            "those lines have no probability. Supply recent records that give the length of each failure, "
            "or raise window_months under [readiness].",
        )


@table(
    key="unit, equipment_group, ready_count",
    published=True,
    checks={"at_least_includes_exactly": "at_least >= probability - 1e-12"},
    columns="""
        unit
        equipment_group
        ready_count  integer      A number of machines that are ready and last the mission.
        probability  probability  Chance of exactly this number, 0 to 1.
        at_least     probability  Chance of this number or more, 0 to 1, counts that are left out included.
        calibrated_at_least  probability  The share of the coming year to expect with this number or more, 0 to 1.
    """,
)
def ready_count_distribution(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    calibrated_counts: pl.DataFrame,
) -> pl.DataFrame:
    """The exact distribution of each line's ready count, beside the calibrated one. Counts to which both give a
    chance below 1e-12 are left out."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines, failure_laws)
    names, known = lines.frame.select(_LINE), np.flatnonzero(lines.is_known)
    line, count, _ = lines.counts.take(known).without_tails(NEGLIGIBLE).rows()
    calibrated = calibrated_counts.join(names.with_columns(line=pl.int_range(pl.len())), on=_LINE).drop(_LINE)
    rows = (
        pl.DataFrame({"line": known[line], "ready_count": count})
        .join(calibrated, on=["line", "ready_count"], how="full", coalesce=True)
        .sort("line", "ready_count")
    )
    line, count = rows["line"].to_numpy(), rows["ready_count"].to_numpy()
    counts = lines.counts.take(line)
    # Each row takes the chances up to the next row's count, so that the sums from the top miss none.
    upto = np.where(line == np.roll(line, -1), np.roll(count, -1), lines.held[line] + 1)
    upto[-1:] = lines.held[line[-1:]] + 1
    step = sum_slices(counts.probabilities, counts.place(count), counts.place(upto))
    return (
        rows.hstack(names[line])
        .with_columns(step=step)
        .with_columns(
            probability=counts.exactly(count).clip(0, 1),
            at_least=pl.col("step").cum_sum(reverse=True).over("line").clip(0, 1),
            calibrated_at_least=pl.col("calibrated").fill_null(0).cum_sum(reverse=True).over("line").clip(0, 1),
        )
    )
