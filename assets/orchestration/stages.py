"""The three stages of a run: load, compute and publish. Each yields the events that Dagster records.

A Dagster operation for each step would cost more than most steps do, and Dagster would run them one at a time.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.checks import Offenders
from fleet_readiness.assets.engine.painter import painter
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.engine.steps import Chart, Step, Table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.models.building import ModelOutcome, ModelRun
from fleet_readiness.assets.models.model import Model
from fleet_readiness.assets.orchestration.asset_specs import MODEL_CHECK, publication_steps
from fleet_readiness.assets.orchestration.headlines import headline_metadata
from fleet_readiness.assets.orchestration.names import Names
from fleet_readiness.assets.orchestration.previews import chart_metadata, model_metadata, table_metadata
from fleet_readiness.assets.orchestration.resource import PUBLICATION, QUIET_NIGHT, FleetResource, RunContext
from fleet_readiness.assets.publishing import publication
from fleet_readiness.assets.publishing.export.nightly import write_exports
from fleet_readiness.assets.publishing.warehouse import fleet_models
from fleet_readiness.assets.run_status import note_failure, note_success

# On runs with this tag, a result that is up to date is reused. Whoever asks for an asset in the UI gets it recomputed.
REUSE_TAG = "readiness/reuse"
DATA_VERSION_TAG = "dagster/data_version"

Events = Iterator[dg.AssetMaterialization | dg.AssetCheckEvaluation]
Checks = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Stage:
    """`run` is given the names of the assets that were asked for and, by table, those of the checks to report."""

    title: str
    run: Callable[[RunContext, FleetResource, Collection[str], Checks], Events]
    steps: Callable[[Mapping[str, Model]], list[Step]]

    @property
    def name(self) -> str:
        return self.run.__name__


def load(context: RunContext, fleet: FleetResource, assets: Collection[str], checks: Checks) -> Events:
    """On a quiet night the records are not materialised again, so nothing that follows them runs."""
    with fleet.step(context) as builder:
        load_inbox(builder)
        if is_quiet := _may_reuse(context) and publication.is_published(builder):
            note_success(builder.folder)
            context.log.info("Nothing has changed since the last run.")
            _export(context, builder)
        for step in all_steps().values():
            if step.is_loaded and step.name in assets and (step.name in QUIET_NIGHT or not is_quiet):
                yield _materialisation(builder, step)


def compute(context: RunContext, fleet: FleetResource, assets: Collection[str], checks: Checks) -> Events:
    """A table that is not among the assets is only checked."""
    steps = [step for step in all_steps().values() if step.name in assets and not step.is_loaded]
    with fleet.step(context) as builder:
        if any(isinstance(step, Chart) for step in steps):
            painter.start()
        for table in all_steps().values():
            if isinstance(table, Table) and table.name in checks and table.name not in assets:
                yield from _evaluations(table, checks[table.name], builder.check(table))
        with closing(run_steps(builder, steps, reuse=_may_reuse(context))) as outcomes:
            for outcome in outcomes:
                step = outcome.step
                if outcome.offenders:
                    note_failure(builder.folder, f"{step.name} failed a check.")
                else:
                    yield _materialisation(builder, step, reused=outcome.is_reused, seconds=round(outcome.seconds, 3))
                # Failed checks are always reported, because they explain why the result is missing.
                names = dict.fromkeys([*checks.get(step.name, ()), *outcome.offenders])
                yield from _evaluations(step, names, outcome.offenders)


def publish(context: RunContext, fleet: FleetResource, assets: Collection[str], checks: Checks) -> Events:
    """A model that fails is a warning in a run that publishes, and fails a run that asks only for models."""
    is_publishing = any(name in assets for name in PUBLICATION)
    with fleet.step(context) as builder:
        models = ModelRun(builder, fleet_models(builder.folder), () if _may_reuse(context) else assets)
        if is_publishing:
            run = publication.publish(builder, context.run.run_id, reuse=_may_reuse(context), models=models)
            note_success(builder.folder)
            _export(context, builder)
        else:
            models.build([*assets, *checks])
        for outcome in models.outcomes.values():
            yield from _model_events(builder, outcome, assets, checks)
        for name in PUBLICATION if is_publishing else ():
            path = getattr(builder.folder, name)
            metadata: dict[str, Any] = {"path": path, "as_of": str(run.as_of)}
            metadata |= {"megabytes": round(path.stat().st_size / 1e6, 2)} | headline_metadata(builder, name)
            yield dg.AssetMaterialization(name, metadata=metadata, tags={DATA_VERSION_TAG: run.run_id})
    fleet.release(has_published=is_publishing)
    faults = [notice.message for notice in models.warnings()]
    if faults and not is_publishing:
        raise dg.Failure("\n".join(faults), allow_retries=False)
    for fault in faults:
        context.log.warning(fault)


STAGES = (
    Stage("Loading", load, lambda models: [step for step in all_steps().values() if step.is_loaded]),
    Stage("Computing", compute, lambda models: [step for step in all_steps().values() if not step.is_loaded]),
    Stage("Publishing", publish, publication_steps),
)


def _may_reuse(context: RunContext) -> bool:
    return context.run.tags.get(REUSE_TAG) == "true"


def _export(context: RunContext, builder: Builder) -> None:
    for attempt in write_exports(builder.folder, builder.settings):
        if attempt.warning:
            context.log.warning(attempt.warning)


def _model_events(builder: Builder, outcome: ModelOutcome, assets: Collection[str], checks: Checks) -> Events:
    model = outcome.model
    if model.name in assets and not outcome.fault:
        yield _materialisation(builder, model, reused=outcome.is_reused, seconds=round(outcome.seconds, 3))
    for name in checks.get(model.name, ()):
        # Where the query itself has failed, the other checks have not been run.
        if name == MODEL_CHECK or outcome.offenders or not outcome.fault:
            fault = outcome.fault if name == MODEL_CHECK or name in outcome.offenders else ""
            yield dg.AssetCheckEvaluation(Names().key(model.name), name, not fault, description=fault or None)


def _materialisation(builder: Builder, step: Step, **metadata: Any) -> dg.AssetMaterialization:
    manifest, files = builder.results.required_manifest(step.name), builder.results.files(step.name)
    if isinstance(step, Table):
        metadata |= model_metadata(builder, step) if isinstance(step, Model) else table_metadata(builder, step)
    metadata |= chart_metadata(step, files) if isinstance(step, Chart) else {}
    metadata |= headline_metadata(builder, step.name)
    if manifest.notices:
        metadata["notices"] = dg.MetadataValue.json([notice.message for notice in manifest.notices])
    return dg.AssetMaterialization(Names().key(step.name), metadata=metadata, tags={DATA_VERSION_TAG: manifest.version})


def _evaluations(step: Step, checks: Iterable[str], offenders: Offenders) -> Events:
    for name in checks:
        rows = offenders.get(name)
        fault = f"{step.name} failed the check {name}, at: {listed(rows, 10)}." if rows else None
        yield dg.AssetCheckEvaluation(dg.AssetKey(step.name), name, not rows, description=fault, blocking=True)
