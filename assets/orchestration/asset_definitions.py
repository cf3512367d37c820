"""One Dagster asset for each table and chart, and one each for the warehouse and the report."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_charts, all_steps, published_tables
from fleet_readiness.assets.engine.checks import Offenders, checks_of
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.engine.steps import Chart, Step, Table, source_of
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.intake.record_tables import FILE_VERSIONS, LOADED_TABLES
from fleet_readiness.assets.orchestration.previews import chart_metadata, column_schema, table_metadata
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.publishing.publication import is_published, publish
from fleet_readiness.assets.publishing.report.assembly import report_step, write_report
from fleet_readiness.assets.publishing.warehouse import write_warehouse
from fleet_readiness.assets.run_status import note_failure, note_success

# On runs with this tag, a result that is up to date is reused. Whoever asks for an asset in the UI gets it recomputed.
REUSE_TAG = "readiness/reuse"

Events = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]


def all_assets(*, described: bool = True) -> list[dg.AssetsDefinition]:
    """Three operations hold all the assets, since each costs Dagster more than most steps take.

    Only the UI reads what `described` adds, and a run would spend half a second on storing it.
    """
    return [_loading_assets(described), _computed_assets(described), _publishing_assets()]


def _spec(step: Step, described: bool) -> dg.AssetSpec:
    spec = dg.AssetSpec(step.name, deps=step.inputs, group_name=step.group, skippable=True)
    if not described:
        return spec
    metadata = _code_reference(step.source or source_of(load_inbox))
    if isinstance(step, Table):
        spec = spec.replace_attributes(kinds={"python" if step.function else "duckdb"})
        metadata |= {"dagster/column_schema": column_schema(step), "in_warehouse": step.published}
    return spec.replace_attributes(description=step.description, metadata=metadata)


def _code_reference(source: tuple[Path, int]) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        reference = dg.LocalFileCodeReference(file_path=str(source[0]), line_number=source[1])
        return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[reference])}


def _may_reuse(context: dg.AssetExecutionContext) -> bool:
    return context.run.tags.get(REUSE_TAG) == "true"


def _materialisation(builder: Builder, step: Step, **metadata: Any) -> dg.MaterializeResult[Any]:
    stamp, files = builder.results.required_stamp(step.name), builder.results.files(step.name)
    metadata |= table_metadata(step, files) if isinstance(step, Table) else {}
    metadata |= chart_metadata(step, files) if isinstance(step, Chart) else {}
    if stamp.notices:
        metadata["notices"] = dg.MetadataValue.json([notice.message for notice in stamp.notices])
    return dg.MaterializeResult(asset_key=step.name, metadata=metadata, data_version=dg.DataVersion(stamp.version))


def _loading_assets(described: bool) -> dg.AssetsDefinition:
    @dg.multi_asset(specs=[_spec(table, described) for table in LOADED_TABLES], can_subset=True)
    def load(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        with fleet.step(context) as builder:
            load_inbox(builder)
            # On a quiet night the records are not materialised again, so Dagster skips all that follows them.
            if is_quiet := _may_reuse(context) and is_published(builder):
                note_success(builder.folder)
                context.log.info("Nothing has changed since the last run.")
            for table in [FILE_VERSIONS] if is_quiet else LOADED_TABLES:
                if dg.AssetKey(table.name) in context.selected_asset_keys:
                    yield _materialisation(builder, table)

    return load


def _computed_assets(described: bool) -> dg.AssetsDefinition:
    steps = [step for step in all_steps().values() if not step.is_loaded]
    check_specs = [
        dg.AssetCheckSpec(
            check.name, asset=step.name, description=check.description if described else "", blocking=True
        )
        for step in steps
        if isinstance(step, Table)
        for check in checks_of(step)
    ]

    @dg.multi_asset(specs=[_spec(step, described) for step in steps], check_specs=check_specs, can_subset=True)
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


def _publishing_assets() -> dg.AssetsDefinition:
    steps_with_notices = [step.name for step in all_steps().values() if step.gives_notices]
    specs = [
        dg.AssetSpec(
            "warehouse",
            deps=sorted({*(table.name for table in published_tables()), *steps_with_notices}),
            group_name="publishing",
            kinds={"duckdb"},
            metadata=_code_reference(source_of(write_warehouse)),
            description="readiness.duckdb, with every published table. It is replaced whole, together with the report.",
        ),
        dg.AssetSpec(
            "report",
            deps=sorted({*(chart.name for chart in all_charts()), *report_step().inputs}),
            group_name="publishing",
            description=report_step().description,
            metadata=_code_reference(source_of(write_report)),
        ),
    ]

    @dg.multi_asset(name="publish", specs=specs)
    def publish_both(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        with fleet.step(context) as builder:
            run = publish(builder, context.run.run_id)
            note_success(builder.folder)
        for key, path in (("warehouse", builder.folder.warehouse), ("report", builder.folder.report)):
            size = round(path.stat().st_size / 1e6, 2)
            yield dg.MaterializeResult(
                asset_key=key, metadata={"path": path, "as_of": str(run.as_of), "megabytes": size}
            )

    return publish_both
