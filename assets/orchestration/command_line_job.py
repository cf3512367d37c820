"""The stages as a job for one run in this process.

It records the same materialisations and checks as the job of assets. But no other operation waits for any of them, so
it declares no outputs and tells of no checks on empty tables. Those are most of what a small fleet would record.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.steps import Step
from fleet_readiness.assets.orchestration import stages
from fleet_readiness.assets.orchestration.asset_specs import MODEL_CHECK, check_descriptions
from fleet_readiness.assets.orchestration.previews import ROW_COUNT
from fleet_readiness.assets.orchestration.resource import QUIET_NIGHT, FleetResource
from fleet_readiness.assets.publishing.warehouse import fleet_models


def command_line_job(
    name: str, fleet: FleetResource, assets: Collection[str], loggers: Mapping[str, dg.LoggerDefinition] | None
) -> dg.JobDefinition:
    models = fleet_models(fleet.fleet_folder())

    @dg.job(name=name, resource_defs={"fleet": fleet}, logger_defs=loggers)
    def job() -> None:
        before: list[Any] = []
        for stage in stages.STAGES:
            before = [_operation(stage, [step for step in stage.steps(models) if step.name in assets])(*before)]

    return job


def _operation(stage: stages.Stage, steps: list[Step]) -> dg.OpDefinition:
    assets = {step.name for step in steps}

    @dg.op(name=stage.name, ins={"start": dg.In(dg.Nothing)}, out=dg.Out(dg.Nothing, is_required=False))
    def run(context: dg.OpExecutionContext, fleet: FleetResource) -> Iterator[Any]:
        checks = {step.name: list(check_descriptions(step)) for step in steps}
        materialised = []
        for event in _without_empty_checks(stage.run(context, fleet, assets, checks)) if steps else ():
            materialised.append(event.asset_key.to_user_string())
            yield event
        if materialised != QUIET_NIGHT:  # without an output, the later stages are skipped
            yield dg.Output(None)

    return run


def _without_empty_checks(events: stages.Events) -> stages.Events:
    empty = set()
    for event in events:
        if isinstance(event, dg.AssetMaterialization):
            if event.metadata.get(ROW_COUNT) == dg.MetadataValue.int(0):
                empty.add(event.asset_key)
            yield event
        elif event.asset_key not in empty or event.check_name == MODEL_CHECK:
            yield event
