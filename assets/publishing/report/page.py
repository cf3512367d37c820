"""The report's page: the frame around its first screen and its sections."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.publishing.facts.fact import Fact
from fleet_readiness.assets.publishing.facts.staleness import stale_after_days, stale_sentences
from fleet_readiness.assets.publishing.report.machine_details import PLACES_IN_A_PACK
from fleet_readiness.assets.publishing.report.rendering import render
from fleet_readiness.assets.publishing.report.section import PAGES, Cards, Section
from fleet_readiness.assets.publishing.report.terms import terms
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.publishing.scopes import scope_names
from fleet_readiness.assets.settings import ReadinessSettings


@dataclass(frozen=True)
class Contents:
    facts: Sequence[Fact]
    answers: Cards
    sections: Sequence[tuple[int, Section]]  # each with its order

    @property
    def pages(self) -> dict[str, list[Section]]:
        pages: dict[str, list[Section]] = {}
        for order, section in self.sections:
            pages.setdefault([name for name, (_, first) in PAGES.items() if first <= order][-1], []).append(section)
        return pages


def report_page(
    run: PublishedRun,
    contents: Contents,
    name: str,
    readiness: ReadinessSettings,
    confidence_level: float,
    coverage: pl.DataFrame,
    report_scopes: pl.DataFrame,
    report_machines: pl.DataFrame,
    unit_tree: pl.DataFrame,
) -> str:
    """The report: one HTML file that opens offline, made in the same step as the warehouse."""
    names, covered = scope_names(report_scopes), coverage.row(0, named=True)
    return render(
        [contents.answers, *(block for _, section in contents.sections for block in section.shown)],
        {
            "scopes": names.select("of_unit", "of_group").rows(),
            "has_pairs": "pair" in names["kind"],
            "units": unit_tree.sort("position").select("unit", "position", "end_position").rows(),
            "groups": report_machines["equipment_group"].unique().sort().to_list(),
            "places_in_a_pack": PLACES_IN_A_PACK,
        },
        run=run,
        name=name,
        coverage=covered,
        stale_after_days=stale_after_days(covered),
        stale_sentences=stale_sentences(covered),
        has_recent=report_machines["failures"].count() + report_machines["kg"].count() > 0,
        machine_count=report_machines.height,
        in_service=report_machines["is_in_service"].sum(),
        pickers={kind: rows for kind in ("unit", "group") if len(rows := names.filter(kind=kind).to_dicts()) > 1},
        facts=[fact for fact in contents.facts if fact.shown_in != "summary"],
        answers=contents.answers,
        pages=contents.pages,
        page_titles={page: title for page, (title, _) in PAGES.items()},
        terms=terms(readiness, confidence_level),
    )
