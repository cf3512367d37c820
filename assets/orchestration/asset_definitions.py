"""One Dagster asset for each table, chart and model, and one each for the warehouse and the report."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.steps import Step
from fleet_readiness.assets.models.model import Model
from fleet_readiness.assets.orchestration import stages
from fleet_readiness.assets.orchestration.asset_specs import asset_spec, check_specs
from fleet_readiness.assets.orchestration.names import Names
from fleet_readiness.assets.orchestration.resource import OPERATION_TAG, PUBLICATION, FleetResource
from fleet_readiness.assets.orchestration.staleness import stale_refusal
from fleet_readiness.assets.settings import Settings

_Results = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult | dg.AssetMaterialization]


def all_assets(settings: Settings, models: Mapping[str, Model], names: Names) -> list[dg.AssetsDefinition]:
    """One definition for each stage of a run. The settings name the databases upstream."""
    return [_definition(stage, stage.steps(models), settings, names) for stage in stages.STAGES]


def _definition(stage: stages.Stage, steps: list[Step], settings: Settings, names: Names) -> dg.AssetsDefinition:
    by_key = {names.key(step.name): step for step in steps}
    # Dagster names a check's output after the asset and the check, and a user's model may have that very name.
    outputs = {spec.get_python_identifier(): spec for step in steps for spec in check_specs(step, names)}
    taken = {key.to_python_identifier() for key in by_key}

    @dg.multi_asset(
        name=names.of(stage.name),
        specs=[asset_spec(step, settings, names) for step in steps],
        check_specs=[spec for output, spec in outputs.items() if output not in taken],
        can_subset=[step.name for step in steps] != PUBLICATION,
        required_resource_keys={names.fleet_resource},
        # With these priorities one fleet is published before a user's assets, or another fleet's, get their turn.
        op_tags={OPERATION_TAG: names.fleet_resource, "dagster/priority": str(stages.STAGES.index(stage) + 1)},
    )
    def run(context: dg.AssetExecutionContext) -> _Results:
        fleet: FleetResource = getattr(context.resources, names.fleet_resource)
        checks: dict[str, list[str]] = {}
        for key in sorted(context.selected_asset_check_keys):
            checks.setdefault(by_key[key.asset_key].name, []).append(key.name)
        selected = {by_key[key].name: by_key[key] for key in context.selected_asset_keys}
        # A model is checked by computing it, if its stored result is out of date.
        computed = [*selected.values(), *(step for step in steps if isinstance(step, Model) and step.name in checks)]
        inputs = {name for step in computed for name in step.inputs} - {step.name for step in computed}
        if inputs and selected.keys().isdisjoint(PUBLICATION):  # publishing makes its own, stricter test
            with fleet.step(context) as builder:
                refusal = stale_refusal(builder, inputs)
            if refusal:  # raised out here, for the published results are as good as they were
                raise refusal
        events = stage.run(context, fleet, selected, checks)
        yield from _as_results(events, names, by_key.keys() - context.selected_asset_keys)

    return run


def _as_results(events: stages.Events, names: Names, unselected: Collection[dg.AssetKey]) -> _Results:
    """A result is also an output, for which whatever depends on the asset waits."""
    for event in events:
        key = dg.AssetKey([*names.prefix, *event.asset_key.path])
        if isinstance(event, dg.AssetCheckEvaluation):
            yield dg.AssetCheckResult(
                asset_key=key, check_name=event.check_name, passed=event.passed, description=event.description
            )
        elif key in unselected:  # the warehouse and the report are replaced together, whichever was asked for
            yield dg.AssetMaterialization(key, metadata=event.metadata, tags=event.tags)
        else:
            version = dg.DataVersion((event.tags or {})[stages.DATA_VERSION_TAG])
            yield dg.MaterializeResult(asset_key=key, metadata=event.metadata, data_version=version)
