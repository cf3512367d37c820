"""The repair system's Markov chain, solved: the days ahead, the limit and the bottleneck."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import FleetError, listed, nearest
from fleet_readiness.assets.repair.transitions import TOPIC
from fleet_readiness.assets.settings import RepairSettings
from readiness_math.repair import markov

_MOST_STAGES = 500


@dataclass(frozen=True)
class System:
    stages: list[str]
    chain: markov.Chain
    start: NDArray[np.float64]
    ready: int


@table(
    key="day, stage",
    published=True,
    checks={"machines_not_negative": "machines >= 0"},
    columns="""
        day          integer      Days from the start; day 0 is the start itself.
        stage
        probability  probability  Chance that a machine is in the stage on that day, 0 to 1.
        machines     number       Machines expected there: the probability times the machines at the start.
    """,
)
def stage_forecast(stage_transitions: pl.DataFrame, stage_moves: pl.DataFrame, repair: RepairSettings) -> pl.DataFrame:
    """Where the machines are expected to be in the repair system, day by day."""
    if (system := repair_system(stage_transitions, stage_moves, repair)) is None:
        return pl.DataFrame()
    shares = markov.stage_probabilities(system.chain, system.start, repair.days)
    day, stage = np.indices(shares.shape).reshape(2, -1)
    machines = shares * system.start.sum()
    machines[0] = system.start
    return pl.DataFrame(
        {
            "day": day,
            "stage": pl.Series(system.stages).gather(stage),
            "probability": shares.ravel(),
            "machines": machines.ravel(),
        }
    )


@table(
    key="stage",
    published=True,
    checks={"days_only_with_a_return": "(days_to_ready is null) = (return_probability = 0)"},
    nan_is_unknown="mean_stay_days, days_to_ready",
    columns="""
        stage
        limit_probability   probability  Long-run chance of being in the stage, from the given start, 0 to 1.
        mean_stay_days      number       Mean length of one stay, in days; null for a stage that is never left.
        return_probability  probability  Chance of ever reaching the ready stage from here, 0 to 1.
        days_to_ready       number       Mean days until then, given that it does; null if it never does.
        ready_gain          number       Rise in the chance of being ready on the last day if the stay here is halved.
        machines_gained     number       The same gain, in ready machines.
        is_bottleneck       flag         It has the largest gain, and that gain is above 0.
        is_ready            flag         It is the ready stage.
    """,
)
def stage_summary(
    stage_transitions: pl.DataFrame, stage_moves: pl.DataFrame, repair: RepairSettings, notices: Notices
) -> pl.DataFrame:
    """Each stage of the repair system: its long-run share, the way back to ready, and what a shorter stay gains."""
    if (system := repair_system(stage_transitions, stage_moves, repair)) is None:
        return pl.DataFrame()
    _point_out_oddities(system, stage_moves, repair, notices)
    back = markov.first_passage(system.chain, system.ready)
    # Rounded, so that a stage that makes no difference is never the bottleneck by a rounding error.
    gains = markov.halving_gains(system.chain, system.start, repair.days, system.ready).round(12) + 0.0
    return pl.DataFrame(
        {
            "stage": system.stages,
            "limit_probability": markov.limit_probabilities(system.chain, system.start),
            "mean_stay_days": markov.mean_stays(system.chain),
            "return_probability": back.probability,
            "days_to_ready": back.days,
            "ready_gain": gains,
            "machines_gained": gains * system.start.sum(),
            "is_bottleneck": (gains == gains.max()) & (gains > 0),
            "is_ready": np.arange(gains.size) == system.ready,
        }
    ).sort("ready_gain", "stage", descending=[True, False])


@table(
    published=True,
    nan_is_unknown="recovery, ready_ratio",
    columns="""
        recovery     probability  p(tasking) / (p(tasking) + p(ready)), 0 to 1; null with no tasking stage.
        retention    probability  1 less the chance of being in a stage that cannot reach ready, 0 to 1.
        ready_ratio  number       p(ready) / (1 − p(ready)); null if every machine is ready.
        day          integer      The day that these figures are for: the last of the forecast.
        machines        number    Machines at the start.
        ready_machines  number    Machines expected to be ready on that day.
    """,
)
def support_indicators(
    stage_forecast: pl.DataFrame, stage_summary: pl.DataFrame, repair: RepairSettings
) -> pl.DataFrame:
    """How well the repair system supports the fleet on the last day of its forecast, in one row."""
    if stage_forecast.is_empty():
        return pl.DataFrame()
    last_day = stage_forecast.filter(day=repair.days).join(stage_summary, on="stage")
    return indicators(last_day, repair).with_columns(
        day=repair.days, machines=stage_forecast.filter(day=0).sort("stage")["machines"].sum()
    )


def indicators(last_day: pl.DataFrame, repair: RepairSettings) -> pl.DataFrame:
    """One row, from each stage's probability, machines, return_probability and is_ready on the last day."""
    share = pl.col("probability")
    ready, not_ready = share.filter("is_ready").sum(), share.filter(~pl.col("is_ready")).sum()
    tasking = share.filter(pl.col("stage") == repair.tasking_stage).first()
    return last_day.sort("stage").select(
        ready=ready,
        recovery=tasking / (tasking + ready),
        retention=(1 - share.filter(pl.col("return_probability") == 0).sum()).clip(0),
        ready_ratio=pl.when(not_ready > 0).then(ready / not_ready),
        ready_machines=pl.col("machines").filter("is_ready").sum(),
    )


def repair_system(transitions: pl.DataFrame, stage_moves: pl.DataFrame, repair: RepairSettings) -> System | None:
    stages = sorted({*transitions["from_stage"], *transitions["to_stage"], *stage_moves["from_stage"]})
    if not stages:
        return None
    if len(stages) > _MOST_STAGES:
        raise FleetError(
            f"The stages and transitions records name {len(stages):,} different stages ({listed(stages, 3)}), and "
            f"the limit is {_MOST_STAGES}. Check that the stage column holds stages, not notes or order numbers."
        )
    if repair.ready_stage == RepairSettings().ready_stage and repair.ready_stage not in stages:
        raise FleetError(
            f'No stage of the repair system is called "{repair.ready_stage}". Its stages are {listed(stages, 12)}. '
            f'Name the one in which a machine is ready, in readiness.toml under [repair], such as ready_stage = "'
            f'{nearest(repair.ready_stage, stages)}".'
        )
    _require_stage(repair.ready_stage, "ready_stage", stages)
    position = {stage: index for index, stage in enumerate(stages)}
    moves = np.zeros((len(stages), len(stages)))
    for left, entered, figure in transitions.select(
        "from_stage", "to_stage", pl.coalesce("rate_per_day", "probability")
    ).rows():
        moves[position[left], position[entered]] = figure
    is_stepped = transitions["probability"].is_not_null().any()
    chain = markov.Chain.from_probabilities(moves) if is_stepped else markov.Chain.from_rates(moves)
    start = _start(stages, stage_moves, repair)
    return System(
        stages, chain, np.array([start.get(stage, 0) for stage in stages], float), position[repair.ready_stage]
    )


def _start(stages: list[str], stage_moves: pl.DataFrame, repair: RepairSettings) -> dict[str, float]:
    if repair.start is None:
        now = stage_moves.filter(pl.col("machines_now") > 0).select("from_stage", "machines_now")
        return dict(now.iter_rows()) or {repair.ready_stage: 1}
    for stage in repair.start:
        _require_stage(stage, "start", stages)
    if not any(repair.start.values()):
        raise FleetError("readiness.toml: [repair] start holds no machines. Give at least one, or leave start out.")
    return repair.start


def _require_stage(stage: str, setting: str, stages: list[str]) -> None:
    if stage not in stages:
        raise FleetError(
            f'readiness.toml: [repair] {setting} names "{stage}", which is not a stage of the repair system. Its '
            f'stages are {listed(stages, 12)}. Set {setting} to use one of them, such as "{nearest(stage, stages)}".'
        )


def _point_out_oddities(system: System, stage_moves: pl.DataFrame, repair: RepairSettings, notices: Notices) -> None:
    """A misspelt stage or a short history changes the chain's shape, and nothing else would show it."""
    names, reach = np.array(system.stages), markov.reachable(system.chain)
    seen = np.isin(names, stage_moves["from_stage"].to_list())
    if (unreached := names[~reach[system.start > 0].any(axis=0) & ~seen]).size:
        notices.warn(
            TOPIC, f"No machine ever reaches {listed(unreached)} from the start. Check the spelling in the transitions."
        )
    if (dead_ends := names[~reach[:, system.ready]]).size:
        notices.note(
            TOPIC,
            f"No transition leads back to {repair.ready_stage} from {listed(dead_ends)}, so machines there count as "
            "lost. If they do come back, add that transition.",
        )
    if repair.tasking_stage not in (*system.stages, RepairSettings().tasking_stage):
        notices.warn(
            TOPIC,
            f'[repair] tasking_stage names "{repair.tasking_stage}", which is not a stage, so recovery is unknown. '
            f'Did you mean "{nearest(repair.tasking_stage, system.stages)}"?',
        )
