"""One Dagster asset for each table and chart, and one each for the warehouse and the report."""

import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.builder import Builder, Built
from fleet_readiness.assets.engine.catalog import all_charts, all_steps, published_tables
from fleet_readiness.assets.engine.checks import checks_of
from fleet_readiness.assets.engine.steps import Chart, Step, Table, source_of
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.intake.record_tables import LOADED_TABLES
from fleet_readiness.assets.orchestration.previews import chart_metadata, column_schema, table_metadata
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.publishing.publication import is_published, publish
from fleet_readiness.assets.publishing.report.assembly import report_step, write_report
from fleet_readiness.assets.publishing.warehouse import write_warehouse
from fleet_readiness.assets.run_status import note_failure, note_success

# On runs with this tag, a result that is up to date is reused. Whoever asks for an asset in the UI gets it recomputed.
REUSE_TAG = "readiness/reuse"

Events = Iterator[dg.MaterializeResult[Any] | dg.AssetCheckResult]


def all_assets() -> list[dg.AssetsDefinition]:
    tables = [step for step in all_steps().values() if isinstance(step, Table) and not step.is_loaded]
    return [_loading_asset(), *map(_table_asset, tables), _chart_assets(), _publishing_asset()]


def _spec(step: Step, **options: Any) -> dg.AssetSpec:
    metadata = _code_reference(step.source or source_of(load_inbox))
    if isinstance(step, Table):
        options["kinds"] = {"python" if step.function else "duckdb"}
        metadata |= {"dagster/column_schema": column_schema(step), "in_warehouse": step.published}
    return dg.AssetSpec(
        step.name, deps=step.inputs, group_name=step.group, description=step.description, metadata=metadata, **options
    )


def _code_reference(source: tuple[Path, int]) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        reference = dg.LocalFileCodeReference(file_path=str(source[0]), line_number=source[1])
        return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[reference])}


def _is_reused(context: dg.AssetExecutionContext, builder: Builder, step: Step) -> bool:
    return context.run.tags.get(REUSE_TAG) == "true" and builder.results.is_current(step, builder.settings)


def _materialisation(builder: Builder, step: Step, **metadata: Any) -> dg.MaterializeResult[Any]:
    stamp, files = builder.results.required_stamp(step.name), builder.results.files(step.name)
    metadata |= table_metadata(step, files) if isinstance(step, Table) else {}
    metadata |= chart_metadata(step, files) if isinstance(step, Chart) else {}
    if stamp.notices:
        metadata["notices"] = dg.MetadataValue.json([notice.message for notice in stamp.notices])
    return dg.MaterializeResult(asset_key=step.name, metadata=metadata, data_version=dg.DataVersion(stamp.fingerprint))


def _loading_asset() -> dg.AssetsDefinition:
    @dg.multi_asset(specs=[_spec(table, skippable=True) for table in LOADED_TABLES], can_subset=True)
    def load(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        with fleet.step(context) as builder:
            load_inbox(builder)
            if is_published(builder):
                note_success(builder.folder)
                context.log.info("Nothing has changed since the last run.")
            else:
                builder.painter.start()
            for table in LOADED_TABLES:
                if dg.AssetKey(table.name) in context.selected_asset_keys:
                    yield _materialisation(builder, table)

    return load


def _table_asset(step: Table) -> dg.AssetsDefinition:
    checks = checks_of(step)
    specs = [dg.AssetCheckSpec(c.name, asset=step.name, description=c.description, blocking=True) for c in checks]

    @dg.multi_asset(name=step.name, specs=[_spec(step)], check_specs=specs)
    def compute(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        with fleet.step(context) as builder:
            reused = _is_reused(context, builder, step)
            # A result is stored only once its checks have passed.
            built = Built({check.name: [] for check in checks}) if reused else builder.build(step)
            if built.passed:
                yield _materialisation(builder, step, reused=reused)
            else:
                note_failure(builder.folder, f"{step.name} failed a check.")
        for name, offenders in built.offenders.items():
            description = f"{step.name} failed the check {name}, at: {listed(offenders, 10)}." if offenders else None
            yield dg.AssetCheckResult(check_name=name, passed=not offenders, description=description)

    return compute


def _chart_assets() -> dg.AssetsDefinition:
    @dg.multi_asset(specs=[_spec(chart, skippable=True) for chart in all_charts()], can_subset=True)
    def draw(context: dg.AssetExecutionContext, fleet: FleetResource) -> Events:
        with fleet.step(context) as builder:
            selected = [chart for chart in all_charts() if dg.AssetKey(chart.name) in context.selected_asset_keys]
            reused = [chart for chart in selected if _is_reused(context, builder, chart)]
            for chart in chain(reused, builder.draw([chart for chart in selected if chart not in reused])):
                yield _materialisation(builder, chart, reused=chart in reused)

    return draw


def _publishing_asset() -> dg.AssetsDefinition:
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
