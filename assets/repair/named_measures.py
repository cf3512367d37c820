"""The repair system before and after each change that the transitions name."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import FleetError, listed, nearest
from fleet_readiness.assets.repair.chain import System, indicators, repair_system
from fleet_readiness.assets.repair.transitions import BASELINE, PAIR, TOPIC, given_transitions, place, refuse_impossible
from fleet_readiness.assets.settings import RepairSettings
from readiness_math.repair import markov

ALL = "all"
_FIGURE = pl.coalesce("rate_per_day", "probability")
_MISSPELT = 0.85  # the likeness from which a new stage is taken for a slip


@table(
    key="measure",
    published=True,
    nan_is_unknown="recovery, ready_ratio",
    empty_without="loaded_transitions",
    columns="""
        measure         text         A measure that the transitions name; baseline for none, and all for all together.
        ready           probability  Chance that a machine is ready on the last day of the forecast, 0 to 1.
        recovery        probability  p(tasking) / (p(tasking) + p(ready)) then, 0 to 1; null with no tasking stage.
        retention       probability  1 less the chance of being in a stage that cannot reach ready, 0 to 1.
        ready_ratio     number       p(ready) / (1 − p(ready)); null if every machine is ready.
        ready_machines  number       Machines expected to be ready on that day.
        ready_gain      number       The rise of `ready` over the baseline; negative for a measure that does harm.
    """,
)
def repair_measures(
    loaded_transitions: pl.DataFrame,
    file_versions: pl.DataFrame,
    stage_transitions: pl.DataFrame,
    stage_moves: pl.DataFrame,
    repair: RepairSettings,
    notices: Notices,
) -> pl.DataFrame:
    """The repair system's indicators as it is, with each named measure alone, and with all of them. It has no rows
    unless the transitions name a measure."""
    given = given_transitions(loaded_transitions, file_versions)
    if (changes := given.drop_nulls("measure")).is_empty():
        return pl.DataFrame()
    if len(reserved := changes.filter(pl.col("measure").str.to_lowercase() == ALL)):
        raise FleetError(f'{place(reserved)} has the measure "{ALL}", which stands for all together. Rename it.')
    if (baseline := repair_system(stage_transitions, stage_moves, repair)) is None:
        notices.warn(
            TOPIC,
            f"{place(changes)} belongs to a measure, and there is no repair system for it to change. Add the "
            "transitions as they are today, with a blank measure.",
        )
        return pl.DataFrame()
    measures = {}
    for (name,), rows in changes.partition_by("measure", as_dict=True).items():
        refuse_impossible(_changed(given.filter(pl.col("measure").is_null()), rows))
        if _is_spelt_right(rows, baseline.stages, notices):
            measures[name] = rows
    if len(measures) == changes["measure"].n_unique():
        measures |= _all_together(changes, stage_transitions, baseline, notices)

    figures = [_last_day(baseline, repair).with_columns(measure=pl.lit(BASELINE))]
    for name, change in measures.items():
        # A probability beside rates is taken as a rate, as it is in the chain itself.
        column = "probability" if baseline.chain.is_stepped else "rate_per_day"
        changed = _changed(stage_transitions, change.select(*PAIR, _FIGURE.alias(column)))
        system = repair_system(changed, stage_moves, repair)
        assert system is not None
        figures.append(_last_day(system, repair).with_columns(measure=pl.lit(name)))
    return pl.concat(figures).with_columns(ready_gain=pl.col("ready") - pl.col("ready").first())


def _changed(transitions: pl.DataFrame, change: pl.DataFrame) -> pl.DataFrame:
    """The chance of staying put is whatever the moves leave, so the one stated for the chain as it is gives way."""
    stays = (pl.col("from_stage") == pl.col("to_stage")) & pl.col("probability").is_not_null()
    kept = transitions.join(change, on=PAIR, how="anti", maintain_order="left")
    kept = kept.with_columns(probability=pl.when(stays).then(0.0).otherwise("probability"))
    return pl.concat([change, kept], how="diagonal")


def _is_spelt_right(rows: pl.DataFrame, stages: list[str], notices: Notices) -> bool:
    """A measure may bring a stage of its own, with a way in and a way out."""
    name, left, entered = rows["measure"][0], {*rows["from_stage"]}, {*rows["to_stage"]}
    for stage in sorted((left | entered) - {*stages}):
        if stage in left & entered and not nearest(stage, stages, 1):
            continue
        where = place(rows.filter(pl.any_horizontal(pl.col(PAIR) == stage)))
        if stage in left or nearest(stage, stages, _MISSPELT):
            notices.warn(
                TOPIC,
                f'{where}: the measure "{name}" gets no figures, and nor do all together, because the repair system '
                f'has no stage "{stage}". Did you mean "{nearest(stage, stages)}"?',
            )
            return False
        notices.warn(
            TOPIC,
            f'{where}: the measure "{name}" adds the stage "{stage}" with no way out, so machines there count as lost. '
            "If they do come back, add that transition to the measure.",
        )
    return True


def _all_together(
    changes: pl.DataFrame, transitions: pl.DataFrame, baseline: System, notices: Notices
) -> dict[str, pl.DataFrame]:
    today = transitions.select(*PAIR, today=_FIGURE)
    ranked = changes.join(today, on=PAIR, how="left").sort(-(_FIGURE - pl.col("today").fill_null(0)).abs(), "measure")
    if len(rivals := ranked.filter(_FIGURE.n_unique().over(PAIR) > 1)):
        notices.note(
            TOPIC,
            f"Some of the measures {listed(rivals['measure'].unique().sort())} change the same move. For all "
            "together, the largest change of each move is used.",
        )
    together = ranked.unique(PAIR, keep="first", maintain_order=True)
    moves = _changed(transitions, together).filter(pl.col("from_stage") != pl.col("to_stage"))
    over = moves.filter(pl.col("probability").sum().over("from_stage") > 1 + markov.ROW_TOLERANCE)
    if baseline.chain.is_stepped and len(over):
        notices.warn(
            TOPIC,
            f"{over['file'][0]}: all measures together get no figures, because their probabilities from "
            f'"{over["from_stage"][0]}" sum to more than 1. Lower them, or give rates per day.',
        )
        return {}
    return {ALL: together.filter(pl.col("from_stage") != pl.col("to_stage"))}


def _last_day(system: System, repair: RepairSettings) -> pl.DataFrame:
    shares = markov.stage_probabilities(system.chain, system.start, repair.days)[-1]
    stages = {
        "stage": system.stages,
        "probability": shares,
        "machines": shares * system.start.sum(),
        "return_probability": markov.first_passage(system.chain, system.ready).probability,
        "is_ready": np.arange(shares.size) == system.ready,
    }
    return indicators(pl.DataFrame(stages), repair)
