"""One Dagster asset for each table and chart, and one each for the warehouse and the report.

Three operations hold them all: load, compute and publish. An operation for each would cost more than most steps do,
and Dagster would run them one at a time.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.checks import Offenders
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.engine.steps import Chart, Step, Table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.orchestration.asset_specs import bare_spec, check_specs, full_spec, publication_steps
from fleet_readiness.assets.orchestration.headlines import headline_metadata
from fleet_readiness.assets.orchestration.previews import chart_metadata, table_metadata
from fleet_readiness.assets.orchestration.resource import PUBLICATION, QUIET_NIGHT, FleetResource
from fleet_readiness.assets.publishing.publication import is_published, publish
from fleet_readiness.assets.run_status import note_failure, note_success
from fleet_readiness.assets.settings import Settings

# On runs with this tag, a result that is up to date is reused. Whoever asks for an asset in the UI gets it recomputed.
REUSE_TAG = "readiness/reuse"

Events = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]
_Spec = Callable[[Step], dg.AssetSpec]


def all_assets(settings: Settings | None = None) -> list[dg.AssetsDefinition]:
    return _assets([*all_steps(), *PUBLICATION], lambda step: full_spec(step, settings or Settings()))


def bare_assets(names: Collection[str]) -> list[dg.AssetsDefinition]:
    """Only these assets, and only what a run needs of them."""
    return _assets(names, bare_spec)


def _assets(names: Collection[str], spec: _Spec) -> list[dg.AssetsDefinition]:
    steps = [step for step in all_steps().values() if step.name in names]
    operations = [
        (_loading_assets, [step for step in steps if step.is_loaded]),
        (_computed_assets, [step for step in steps if not step.is_loaded]),
        (_publishing_assets, [step for step in publication_steps() if step.name in names]),
    ]
    return [define(own_steps, spec) for define, own_steps in operations if own_steps]


def _may_reuse(context: dg.AssetExecutionContext) -> bool:
    return context.run.tags.get(REUSE_TAG) == "true"


def _materialisation(builder: Builder, step: Step, **metadata: Any) -> dg.MaterializeResult[Any]:
    manifest, files = builder.results.required_manifest(step.name), builder.results.files(step.name)
    metadata |= table_metadata(step, files) if isinstance(step, Table) else {}
    metadata |= chart_metadata(step, files) if isinstance(step, Chart) else {}
    metadata |= headline_metadata(builder, step.name)
    if manifest.notices:
        metadata["notices"] = dg.MetadataValue.json([notice.message for notice in manifest.notices])
    return dg.MaterializeResult(asset_key=step.name, metadata=metadata, data_version=dg.DataVersion(manifest.version))


def _loading_assets(steps: Sequence[Step], spec: _Spec) -> dg.AssetsDefinition:
    @dg.multi_asset(specs=list(map(spec, steps)), can_subset=True)
    def load(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        with fleet.step(context) as builder:
            load_inbox(builder)
            # On a quiet night the records are not materialised again, so Dagster skips all that follows them.
            if is_quiet := _may_reuse(context) and is_published(builder):
                note_success(builder.folder)
                context.log.info("Nothing has changed since the last run.")
            for step in steps:
                if dg.AssetKey(step.name) in context.selected_asset_keys and (step.name in QUIET_NIGHT or not is_quiet):
                    yield _materialisation(builder, step)

    return load


def _computed_assets(steps: Sequence[Step], spec: _Spec) -> dg.AssetsDefinition:
    all_checks = [check for step in steps for check in check_specs(step)]

    @dg.multi_asset(specs=list(map(spec, steps)), check_specs=all_checks, can_subset=True)
    def compute(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        selected = {key.to_user_string() for key in context.selected_asset_keys}
        checks: dict[str, list[str]] = {}
        for key in sorted(context.selected_asset_check_keys):
            checks.setdefault(key.asset_key.to_user_string(), []).append(key.name)
        reuse = _may_reuse(context)
        with fleet.step(context) as builder:
            if any(isinstance(step, Chart) and step.name in selected for step in steps):
                builder.painter.start()
            for step in steps:
                if isinstance(step, Table) and step.name in checks and step.name not in selected:
                    yield from _check_results(step, checks[step.name], builder.check(step))
            with closing(run_steps(builder, [s for s in steps if s.name in selected], reuse=reuse)) as outcomes:
                for outcome in outcomes:
                    step = outcome.step
                    if outcome.offenders:
                        note_failure(builder.folder, f"{step.name} failed a check.")
                    else:
                        seconds = round(outcome.seconds, 3)
                        yield _materialisation(builder, step, reused=outcome.is_reused, seconds=seconds)
                    # A check that fails is told even if it was not asked for, since the result is withheld.
                    names = dict.fromkeys([*checks.get(step.name, ()), *outcome.offenders])
                    yield from _check_results(step, names, outcome.offenders)

    return compute


def _check_results(step: Step, names: Iterable[str], offenders: Offenders) -> Events:
    for name in names:
        fault = (
            f"{step.name} failed the check {name}, at: {listed(offenders[name], 10)}." if name in offenders else None
        )
        yield dg.AssetCheckResult(asset_key=step.name, check_name=name, passed=not fault, description=fault)


def _publishing_assets(steps: Sequence[Step], spec: _Spec) -> dg.AssetsDefinition:
    @dg.multi_asset(name="publish", specs=list(map(spec, steps)))
    def publish_both(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        with fleet.step(context) as builder:
            run = publish(builder, context.run.run_id, reuse=_may_reuse(context))
            note_success(builder.folder)
        for name, path in (("warehouse", builder.folder.warehouse), ("report", builder.folder.report)):
            metadata: dict[str, Any] = {"path": path, "as_of": str(run.as_of)}
            metadata |= {"megabytes": round(path.stat().st_size / 1e6, 2)} | headline_metadata(builder, name)
            yield dg.MaterializeResult(asset_key=name, metadata=metadata)

    return publish_both
