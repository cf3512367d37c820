"""One Dagster asset for each table and chart, and one each for the warehouse and the report."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.orchestration import stages
from fleet_readiness.assets.orchestration.asset_specs import asset_spec, check_specs, publication_steps
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.settings import Settings

_Results = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]


def all_assets(settings: Settings | None = None) -> list[dg.AssetsDefinition]:
    """One definition for each stage of a run. The settings name the databases upstream."""
    given = settings or Settings()
    loaded = [asset_spec(step, given) for step in all_steps().values() if step.is_loaded]
    computed = [asset_spec(step, given) for step in all_steps().values() if not step.is_loaded]
    all_checks = [check for step in all_steps().values() if not step.is_loaded for check in check_specs(step)]

    @dg.multi_asset(specs=loaded, can_subset=True)
    def load(context: dg.AssetExecutionContext, fleet: FleetResource) -> _Results:
        yield from _as_results(stages.load(context, fleet, _selected(context)))

    @dg.multi_asset(specs=computed, check_specs=all_checks, can_subset=True)
    def compute(context: dg.AssetExecutionContext, fleet: FleetResource) -> _Results:
        checks: dict[str, list[str]] = {}
        for key in sorted(context.selected_asset_check_keys):
            checks.setdefault(key.asset_key.to_user_string(), []).append(key.name)
        yield from _as_results(stages.compute(context, fleet, _selected(context), checks))

    @dg.multi_asset(specs=[asset_spec(step, given) for step in publication_steps()])
    def publish(context: dg.AssetExecutionContext, fleet: FleetResource) -> _Results:
        yield from _as_results(stages.publish(context, fleet))

    return [load, compute, publish]


def _selected(context: dg.AssetExecutionContext) -> set[str]:
    return {key.to_user_string() for key in context.selected_asset_keys}


def _as_results(events: stages.Events) -> _Results:
    """A result is also an output, for which whatever depends on the asset waits."""
    for event in events:
        if isinstance(event, dg.AssetMaterialization):
            version = dg.DataVersion((event.tags or {})[stages.DATA_VERSION_TAG])
            yield dg.MaterializeResult(asset_key=event.asset_key, metadata=event.metadata, data_version=version)
        else:
            yield dg.AssetCheckResult(
                asset_key=event.asset_key,
                check_name=event.check_name,
                passed=event.passed,
                description=event.description,
            )
