"""Publishing the warehouse and the report together, from results that agree with one another."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

import polars as pl
from pydantic import BaseModel

from fleet_readiness.assets.durable import file_state
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_charts, all_steps, published_tables
from fleet_readiness.assets.engine.code_digest import code_digest
from fleet_readiness.assets.engine.computing import write_frame
from fleet_readiness.assets.engine.notices import Notice, by_importance
from fleet_readiness.assets.engine.results import Results, digest_of
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.errors import FleetError, counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import FORMAT_VERSION, read_ledger, write_ledger
from fleet_readiness.assets.intake.loaded_tables import loaded_tables_follow
from fleet_readiness.assets.intake.loading import is_read_as_set
from fleet_readiness.assets.models.building import ModelRun, models_digest
from fleet_readiness.assets.models.model import Model
from fleet_readiness.assets.publishing.adoption import adopted_plans, plan_files
from fleet_readiness.assets.publishing.analyst_work import keep_analyst_work, write_ahead_log
from fleet_readiness.assets.publishing.facts.fact import Fact
from fleet_readiness.assets.publishing.handover import finish_handover, fresh_outgoing
from fleet_readiness.assets.publishing.history import HISTORY_INPUTS, History, advance_history, read_history
from fleet_readiness.assets.publishing.progress import PROGRESS_INPUTS, plan_progress
from fleet_readiness.assets.publishing.publication_tables import (
    CHANGES,
    NOTICES,
    PLAN_PROGRESS,
    PUBLICATION_TABLES,
    READINESS_HISTORY,
    RUNS,
)
from fleet_readiness.assets.publishing.report.assembly import report_step, write_report
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.publishing.warehouse import fleet_models, write_warehouse

_PUBLICATION, _CONTENTS = "publication", "publication_contents"


class _Contents(BaseModel):
    """What is remembered of the last publication, beside its files."""

    facts: list[Fact] = []
    table_versions: dict[str, str] = {}


def is_published(builder: Builder) -> bool:
    """Whether publishing now would give what is there already."""
    manifest = builder.results.manifest(_PUBLICATION)
    return (
        manifest is not None
        and all(builder.results.manifest(name) for name in (_CONTENTS, NOTICES.name))
        and not builder.run_notices.items
        and not write_ahead_log(builder.folder.warehouse).exists()
        and not builder.results.outdated(builder.settings, verify=False)  # a quiet night uses none of the results
        and manifest.fingerprint == _fingerprint(builder, fleet_models(builder.folder))
    )


def publish(builder: Builder, run_id: str, *, reuse: bool = False, models: ModelRun | None = None) -> PublishedRun:
    """With `reuse`, tables that have not changed may be taken from the present warehouse.

    The fleet's models are brought up to date here, so that none is ever published stale or stands in the way.
    """
    folder, results = builder.folder, builder.results
    ledger = read_ledger(folder)
    if not (is_read_as_set(ledger, builder.settings) and loaded_tables_follow(builder, ledger)):
        raise FleetError("The files or the way they are read have changed since loading. Materialise all assets.")
    if outdated := results.outdated(builder.settings):
        raise FleetError(
            f"These assets are missing, failed their checks or are older than their inputs or settings: "
            f"{listed(outdated, 12)}. Materialise them first, or all assets."
        )
    # The manifest is read afresh, because the fleet's lock does not keep an analyst out of the warehouse.
    is_as_published = Results(folder.private).manifest(_PUBLICATION) and not write_ahead_log(folder.warehouse).exists()
    if not is_as_published:
        keep_analyst_work(folder, builder.run_notices)
    present = _published_versions(results) if reuse and is_as_published else {}

    run = PublishedRun(
        run_id=run_id,
        as_of=scan_frame(results.files("coverage")).select("as_of").collect().item(),
        finished_at=datetime.now(UTC).replace(tzinfo=None),
        product_version=metadata.version("fleet-readiness"),
        format_version=FORMAT_VERSION,
        is_retrospective=builder.is_retrospective,
    )
    earlier = read_history(folder, builder.run_notices)
    plans = adopted_plans(folder, builder.run_notices)
    machines, events = (scan_frame(results.files(name)) for name in PROGRESS_INPUTS)
    ledger.runs.append(run.model_dump(mode="json"))
    outgoing = fresh_outgoing(folder, run_id)
    runs = pl.DataFrame([dict(PublishedRun.model_validate(entry)) for entry in ledger.runs])
    _store_own_table(results, RUNS, runs, run)
    _store_own_table(results, PLAN_PROGRESS, plan_progress(plans, machines, events, run.as_of), run)

    models = models or ModelRun(builder, fleet_models(folder))
    models.build(models.models.keys() - models.reading([table.name for table in PUBLICATION_TABLES]))
    notices = _store_notices_and_history(builder, earlier, run, models, FleetFolder(outgoing))
    told = models.warnings()
    models.build(models.models)
    if models.warnings() != told:  # a model that reads the tables just stored has failed
        notices = _store_notices_and_history(builder, earlier, run, models, FleetFolder(outgoing))

    with ThreadPoolExecutor(1) as beside:
        path = outgoing / folder.warehouse.name
        warehouse = beside.submit(write_warehouse, builder, path, present, models.published())
        facts = write_report(builder, run, notices, outgoing / folder.report.parent.name)
        versions = warehouse.result()

    for version in ledger.versions:
        version.is_published = True
    finish_handover(folder, commit=lambda: write_ledger(folder, ledger), run_id=run_id)
    report_files = sorted(path for path in folder.report.parent.glob("charts/*") if path.is_file())
    contents = _store_contents(results, _Contents(facts=facts + _model_facts(results, models), table_versions=versions))
    files = [folder.warehouse, folder.report, *report_files, contents]
    results.record(_PUBLICATION, _fingerprint(builder, models.models), files)
    return run


def _store_notices_and_history(
    builder: Builder, earlier: History, run: PublishedRun, models: ModelRun, outgoing: FleetFolder
) -> list[Notice]:
    notices = by_importance([*builder.run_notices.items, *_standing_notices(builder), *models.warnings()])
    changes, history = advance_history(builder, earlier, run, notices, outgoing)
    _store_own_table(builder.results, CHANGES, changes, run)
    _store_own_table(builder.results, READINESS_HISTORY, history, run)
    _store_own_table(builder.results, NOTICES, pl.DataFrame([asdict(notice) for notice in notices]), run)
    return notices


def _model_facts(results: Results, models: ModelRun) -> list[Fact]:
    tables = [f"{model.name} ({counted(results.rows(model.name), 'row')})" for model in models.published()]
    return [Fact("Your tables", listed(sorted(tables), 4))] if tables else []


def _standing_notices(builder: Builder) -> list[Notice]:
    return [notice for name in all_steps() for notice in builder.results.required_manifest(name).notices]


def _fingerprint(builder: Builder, models: Mapping[str, Model]) -> str:
    fingerprint = builder.results.fingerprint
    steps = [fingerprint(step, builder.settings) for step in (*published_tables(), *all_charts(), report_step())]
    steps += [fingerprint(all_steps()[name], builder.settings) for name in (*HISTORY_INPUTS, *PROGRESS_INPUTS)]
    steps += [path.name + file_state(path) for path in plan_files(builder.folder)]
    steps.append(models_digest(models, builder.settings))
    return digest_of(steps, builder.is_retrospective, builder.settings.publish_records, _standing_notices(builder))


def published_facts(results: Results) -> list[Fact]:
    """The facts of the last publication, for the summary."""
    return _contents(results).facts


def _contents(results: Results) -> _Contents:
    if results.manifest(_CONTENTS) is None:
        return _Contents()
    return _Contents.model_validate_json(results.files(_CONTENTS)[0].read_bytes())


def _store_contents(results: Results, contents: _Contents) -> Path:
    file = results.fresh_folder(_CONTENTS) / "contents.json"
    file.write_text(contents.model_dump_json(), "utf-8")
    results.record(_CONTENTS, code_digest(), [file])
    return file


def _published_versions(results: Results) -> dict[str, str]:
    manifest = results.manifest(_CONTENTS)
    is_same_code = manifest and manifest.fingerprint == code_digest()  # other code may give the columns other comments
    return _contents(results).table_versions if is_same_code else {}


def _store_own_table(results: Results, table: Table, rows: pl.DataFrame, run: PublishedRun) -> None:
    file = results.fresh_folder(table.name) / "all.parquet"
    write_frame(table, rows, file)
    # Each run gives it a new version, so that a model which reads it is computed again.
    results.record(table.name, digest_of(run), [file], rows=rows.height)
