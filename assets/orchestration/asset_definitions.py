"""One Dagster asset for each table and chart, and one each for the warehouse and the report."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from fleet_readiness.assets.orchestration import stages
from fleet_readiness.assets.orchestration.asset_specs import asset_spec, check_specs
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.settings import Settings

_Results = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]


def all_assets(settings: Settings | None = None) -> list[dg.AssetsDefinition]:
    """One definition for each stage of a run. The settings name the databases upstream."""
    return [_definition(stage, settings or Settings()) for stage in stages.STAGES]


def _definition(stage: stages.Stage, settings: Settings) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=stage.name,
        specs=[asset_spec(step, settings) for step in stage.steps()],
        check_specs=[check for step in stage.steps() for check in check_specs(step)],
        can_subset=stage.can_subset,
    )
    def run(context: dg.AssetExecutionContext, fleet: FleetResource) -> _Results:
        checks: dict[str, list[str]] = {}
        for key in sorted(context.selected_asset_check_keys):
            checks.setdefault(key.asset_key.to_user_string(), []).append(key.name)
        assets = {key.to_user_string() for key in context.selected_asset_keys}
        yield from _as_results(stage.run(context, fleet, assets, checks))

    return run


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
