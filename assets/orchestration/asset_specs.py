"""What Dagster is told of each asset before any run: its lineage, checks, columns and source."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dagster as dg

from fleet_readiness.assets.engine.catalog import all_charts, all_steps, published_tables
from fleet_readiness.assets.engine.checks import checks_of
from fleet_readiness.assets.engine.steps import Step, Table, source_of
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.models.model import SCHEMA, Model
from fleet_readiness.assets.orchestration.database_assets import database_keys
from fleet_readiness.assets.orchestration.names import Names
from fleet_readiness.assets.publishing.history import HISTORY_INPUTS
from fleet_readiness.assets.publishing.report.assembly import report_step, write_report
from fleet_readiness.assets.publishing.warehouse import write_warehouse
from fleet_readiness.assets.settings import Settings

MODEL_CHECK = "is_computed"


def publication_steps(models: Mapping[str, Model]) -> list[Step]:
    """The fleet's models, and then the warehouse and the report, which are always replaced together.

    The models share their operation. From an earlier one, a model that failed would make Dagster skip publishing.
    """
    steps_with_notices = [step.name for step in all_steps().values() if step.gives_notices]
    tables = {*(table.name for table in published_tables()), *steps_with_notices, *HISTORY_INPUTS, *models}
    return [
        *models.values(),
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


def asset_spec(step: Step, settings: Settings, names: Names) -> dg.AssetSpec:
    metadata, kinds = _code_reference(step.source or source_of(load_inbox)), set()
    if isinstance(step, Table):
        columns = [dg.TableColumn(column.name, column.sql_type, column.meaning) for column in step.columns]
        metadata |= {"dagster/column_schema": dg.TableSchema(columns), "in_warehouse": step.published}
        kinds = {"python" if step.function else "duckdb"}
    # A model may also read the tables that describe a publication, and those are no assets.
    inputs = [names.key(name) for name in step.inputs if name in all_steps() or name.startswith(f"{SCHEMA}.")]
    spec = dg.AssetSpec(
        names.key(step.name),
        deps=database_keys(settings, step.name, names) if step.is_loaded else inputs,
        group_name=names.of(step.group),
        description=step.description,
        metadata=metadata,
        kinds=kinds,
        skippable=step.name in all_steps() or isinstance(step, Model),
    )
    is_input = isinstance(step, Model) or (isinstance(step, Table) and step.published)
    return spec.with_io_manager_key(names.io_manager) if is_input else spec


def check_descriptions(step: Step) -> dict[str, str]:
    """By the name of each of its checks."""
    checks = {check.name: check.description for check in checks_of(step)} if isinstance(step, Table) else {}
    return checks | (
        {MODEL_CHECK: "The model ran and passed its other checks. If not, it is left out."}
        if isinstance(step, Model)
        else {}
    )


def check_specs(step: Step, names: Names) -> list[dg.AssetCheckSpec]:
    """A model's checks do not block, because the fleet's own results are published without it."""
    return [
        dg.AssetCheckSpec(name, asset=names.key(step.name), description=text, blocking=not isinstance(step, Model))
        for name, text in check_descriptions(step).items()
    ]


def _code_reference(source: tuple[Path, int]) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        reference = dg.LocalFileCodeReference(file_path=str(source[0]), line_number=source[1])
        return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[reference])}
