"""The stages as a job for one run in this process.

It records the same materialisations and checks as the job of assets. But no other operation waits for any of them, so
it declares no outputs and tells of no checks on empty tables. Those are most of what a small fleet would record.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.checks import checks_of
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.orchestration import stages
from fleet_readiness.assets.orchestration.previews import ROW_COUNT
from fleet_readiness.assets.orchestration.resource import QUIET_NIGHT, FleetResource

_AFTER = {"start": dg.In(dg.Nothing)}


def command_line_job(
    name: str, fleet: FleetResource, assets: Collection[str], loggers: Mapping[str, dg.LoggerDefinition] | None
) -> dg.JobDefinition:
    steps = [step for step in all_steps().values() if step.name in assets]
    tables = [step for step in steps if isinstance(step, Table) and not step.is_loaded]

    @dg.op(out=dg.Out(dg.Nothing, is_required=False))
    def load(context: dg.OpExecutionContext, fleet: FleetResource) -> Iterator[Any]:
        events = list(stages.load(context, fleet, assets)) if any(step.is_loaded for step in steps) else []
        yield from events
        if [event.asset_key.to_user_string() for event in events] != QUIET_NIGHT:
            yield dg.Output(None)

    @dg.op(ins=_AFTER, out=dg.Out(dg.Nothing))
    def compute(context: dg.OpExecutionContext, fleet: FleetResource) -> Iterator[Any]:
        checks = {table.name: [check.name for check in checks_of(table)] for table in tables}
        yield from _without_empty_checks(stages.compute(context, fleet, assets, checks))
        yield dg.Output(None)

    @dg.op(ins=_AFTER, out={})
    def publish(context: dg.OpExecutionContext, fleet: FleetResource) -> Iterator[Any]:
        yield from stages.publish(context, fleet)

    @dg.job(name=name, resource_defs={"fleet": fleet}, logger_defs=loggers)
    def job() -> None:
        publish(compute(load()))

    return job


def _without_empty_checks(events: stages.Events) -> stages.Events:
    empty = set()
    for event in events:
        if isinstance(event, dg.AssetMaterialization):
            if event.metadata.get(ROW_COUNT) == dg.MetadataValue.int(0):
                empty.add(event.asset_key)
            yield event
        elif event.asset_key not in empty:
            yield event
