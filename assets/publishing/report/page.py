"""The report's page: the frame around its first screen and its sections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.publishing.facts.fact import Fact
from fleet_readiness.assets.publishing.facts.staleness import stale_after_days, stale_sentences
from fleet_readiness.assets.publishing.report.rendering import render
from fleet_readiness.assets.publishing.report.section import Section
from fleet_readiness.assets.publishing.report.terms import terms
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.publishing.scopes import scope_names
from fleet_readiness.assets.settings import ReadinessSettings


@dataclass(frozen=True)
class Contents:
    facts: Sequence[Fact]
    answers: Mapping[int, Mapping[str, Any]]  # by scope
    sections: Sequence[Section]


def report_page(
    run: PublishedRun,
    charts: Mapping[str, DrawnChart],
    contents: Contents,
    name: str,
    readiness: ReadinessSettings,
    confidence_level: float,
    coverage: pl.DataFrame,
    report_scopes: pl.DataFrame,
    report_machines: pl.DataFrame,
) -> str:
    """The report: one HTML file that opens offline, made in the same step as the warehouse."""
    names, covered = scope_names(report_scopes), coverage.row(0, named=True)
    return render(
        charts,
        {key: value for section in contents.sections for key, value in section.script_data.items()},
        run=run,
        name=name,
        coverage=covered,
        stale_after_days=stale_after_days(covered),
        stale_sentences=stale_sentences(covered),
        has_recent=report_machines["kg"].count() > 0,
        machine_count=report_machines.height,
        in_service=report_machines["is_in_service"].sum(),
        kept_count=report_machines["place"].count(),
        pickers={kind: rows for kind in ("group", "unit") if len(rows := names.filter(kind=kind).to_dicts()) > 1},
        facts=[fact for fact in contents.facts if fact.shown_in != "summary"],
        scope_answers=contents.answers,
        sections=contents.sections,
        terms=terms(readiness, confidence_level),
    )
