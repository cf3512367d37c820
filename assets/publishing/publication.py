"""Publishing the warehouse and the report together, from results that agree with one another."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from shutil import copyfile

import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps, published_tables
from fleet_readiness.assets.engine.computing import call_function, scan_frame
from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.engine.steps import Chart, Step, describe_function
from fleet_readiness.assets.errors import FleetError, listed
from fleet_readiness.assets.intake.ledger import FORMAT_VERSION, read_ledger, write_ledger
from fleet_readiness.assets.intake.loaded_tables import loaded_tables_follow
from fleet_readiness.assets.intake.loading import is_read_as_set
from fleet_readiness.assets.publishing.analyst_work import keep_analyst_work, write_ahead_log
from fleet_readiness.assets.publishing.handover import finish_handover, fresh_outgoing
from fleet_readiness.assets.publishing.report.page import report_page
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.publishing.warehouse import NOTICES, RUNS, write_warehouse

_STAMP = "publication"


def charts() -> list[Chart]:
    return [step for step in all_steps().values() if isinstance(step, Chart)]


@cache
def report_step() -> Step:
    step = Step(**describe_function(report_page))
    return replace(step, inputs=tuple(name for name in step.inputs if name not in ("run", "charts")))


def is_published(builder: Builder) -> bool:
    """Whether publishing now would give what is there already."""
    stamp = builder.results.stamp(_STAMP)
    return (
        stamp is not None
        and not builder.news.items
        and not write_ahead_log(builder.folder.warehouse).exists()
        and not builder.results.outdated(builder.settings)
        and stamp.fingerprint == _fingerprint(builder)
    )


def publish(builder: Builder, run_id: str) -> PublishedRun:
    folder, results = builder.folder, builder.results
    ledger = read_ledger(folder)
    if not (is_read_as_set(ledger, builder.settings) and loaded_tables_follow(builder, ledger)):
        raise FleetError("The files or the way they are read have changed since loading. Materialise all assets.")
    if outdated := results.outdated(builder.settings):
        raise FleetError(
            f"These assets are missing, failed their checks or are older than their inputs or settings: "
            f"{listed(outdated, 12)}. Materialise them first, or all assets."
        )
    if results.stamp(_STAMP) is None or write_ahead_log(folder.warehouse).exists():
        keep_analyst_work(folder, builder.news)

    run = PublishedRun(
        run_id=run_id,
        as_of=scan_frame(results.files("coverage")).select("as_of").collect().item(),
        finished_at=datetime.now(UTC).replace(tzinfo=None),
        product_version=metadata.version("fleet-readiness"),
        format_version=FORMAT_VERSION,
    )
    notices = sorted(
        dict.fromkeys([*builder.news.items, *_standing_notices(builder)]), key=lambda n: n.level != "warning"
    )
    ledger.runs.append(run.model_dump(mode="json"))
    outgoing = fresh_outgoing(folder, run_id)
    own_tables = {
        RUNS.name: pl.DataFrame([dict(PublishedRun.model_validate(earlier)) for earlier in ledger.runs]),
        NOTICES.name: pl.DataFrame([asdict(notice) for notice in notices]),
    }
    with ThreadPoolExecutor(1) as beside:
        warehouse = beside.submit(write_warehouse, builder, own_tables, outgoing / folder.warehouse.name)
        _write_report(builder, run, notices, outgoing / folder.report.parent.name)
        warehouse.result()

    for version in ledger.versions:
        version.is_published = True
    finish_handover(folder, commit=lambda: write_ledger(folder, ledger), run_id=run_id)
    report_files = sorted(path for path in folder.report.parent.glob("charts/*") if path.is_file())
    results.record(_STAMP, _fingerprint(builder), [folder.warehouse, folder.report, *report_files])
    return run


def _standing_notices(builder: Builder) -> list[Notice]:
    return [notice for name in all_steps() for notice in builder.results.required_stamp(name).notices]


def _fingerprint(builder: Builder) -> str:
    fingerprint = builder.results.fingerprint
    steps = [fingerprint(step, builder.settings) for step in (*published_tables(), *charts(), report_step())]
    return digest_of(steps, _standing_notices(builder))


def _write_report(builder: Builder, run: PublishedRun, notices: list[Notice], target: Path) -> None:
    (target / "charts").mkdir(parents=True)
    drawn = {}
    for chart in charts():
        files = builder.results.files(chart.name)
        drawn[chart.name] = DrawnChart.read(chart, files)
        for file in (file for file in files if file.suffix in (".json", ".svg")):
            copyfile(file, target / "charts" / file.name)
    step = report_step()
    page = call_function(step, builder.inputs(step), builder.settings, run=run, charts=drawn, notices=notices)
    (target / builder.folder.report.name).write_text(page, encoding="utf-8")
