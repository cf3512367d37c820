"""What Dagster is told of each asset before any run: its lineage, checks, columns and source."""

import warnings
from pathlib import Path
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.catalog import all_charts, all_steps, published_tables
from fleet_readiness.assets.engine.checks import checks_of
from fleet_readiness.assets.engine.steps import Step, Table, source_of
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.orchestration.database_assets import database_keys
from fleet_readiness.assets.publishing.history import HISTORY_INPUTS
from fleet_readiness.assets.publishing.report.assembly import report_step, write_report
from fleet_readiness.assets.publishing.warehouse import write_warehouse
from fleet_readiness.assets.settings import Settings


def publication_steps() -> list[Step]:
    """The warehouse and the report, which are always replaced together."""
    steps_with_notices = [step.name for step in all_steps().values() if step.gives_notices]
    tables = {*(table.name for table in published_tables()), *steps_with_notices, *HISTORY_INPUTS}
    return [
        Step(
            name="warehouse",
            group="publishing",
            description="readiness.duckdb, with every published table. It is replaced whole, together with the report.",
            inputs=tuple(sorted(tables)),
            source=source_of(write_warehouse),
        ),
        Step(
            name="report",
            group="publishing",
            description=report_step().description,
            inputs=tuple(sorted({*(chart.name for chart in all_charts()), *report_step().inputs})),
            source=source_of(write_report),
        ),
    ]


def asset_spec(step: Step, settings: Settings) -> dg.AssetSpec:
    metadata, kinds = _code_reference(step.source or source_of(load_inbox)), set()
    if isinstance(step, Table):
        columns = [dg.TableColumn(column.name, column.sql_type, column.meaning) for column in step.columns]
        metadata |= {"dagster/column_schema": dg.TableSchema(columns), "in_warehouse": step.published}
        kinds = {"python" if step.function else "duckdb"}
    return dg.AssetSpec(
        step.name,
        deps=database_keys(settings, step.name) if step.is_loaded else step.inputs,
        group_name=step.group,
        description=step.description,
        metadata=metadata,
        kinds=kinds,
        skippable=step.name in all_steps(),
    )


def check_specs(step: Step) -> list[dg.AssetCheckSpec]:
    checks = checks_of(step) if isinstance(step, Table) else []
    return [dg.AssetCheckSpec(c.name, asset=step.name, description=c.description, blocking=True) for c in checks]


def _code_reference(source: tuple[Path, int]) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        reference = dg.LocalFileCodeReference(file_path=str(source[0]), line_number=source[1])
        return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[reference])}
