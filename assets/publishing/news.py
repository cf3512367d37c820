"""What a published run has to alert about. It is stored with the publication, so a kill before sending loses none."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import polars as pl
from pydantic import BaseModel, TypeAdapter

from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.publishing.changes import findings_in_words, grades_lost, new_findings, newly_due
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.readiness.outlook import in_words
from fleet_readiness.assets.settings.alerts import AlertKind


class Alert(BaseModel, frozen=True):
    """One line of a message, in plain text."""

    kind: AlertKind
    text: str


ALERTS_JSON = TypeAdapter(list[Alert])


def news_of(
    changes: pl.DataFrame,
    warnings: Sequence[Notice],
    known_warnings: Collection[str] | None,
    first_year: int,
    newly_short: pl.DataFrame | None = None,
) -> Iterator[Alert]:
    """`known_warnings` has the key of each warning of the run before, and is None if there was no such run."""
    if newly_short is not None and newly_short.height:
        yield Alert(kind="short", text=f"Short now: {in_words(newly_short)}.")
    if lost := grades_lost(changes):
        yield Alert(kind="grade", text=f"Grade lost: {lost}.")
    if due := newly_due(changes, first_year):
        yield Alert(kind="due", text=f"Newly due: {due}.")
    findings = new_findings(changes)
    for warning in warnings:
        if known_warnings is None or (not warning.finding and warning_key(warning) not in known_warnings):
            yield Alert(kind="warning", text=f"Warning: {warning.message}")
        elif (found := findings.filter(finding=warning.finding)).height:
            # The warning itself names only the first few machines, which may not be the new ones.
            named = all(subject in warning.message for subject in found["subject"].head(3))
            before = "" if named else f"{findings_in_words(found)}. "
            yield Alert(kind="warning", text=f"Warning: {before}{warning.message}")


def warning_key(warning: Notice) -> str:
    return digest_of(warning.topic, without_figures(warning.message))[:16]


def without_figures(message: str) -> str:
    """A message is the same while only its counts and dates move. A number within a name, as in B12, is no figure."""
    return re.sub(r"(?<![\w-])\d[\d,.:/-]*(?<=\d)(?!\w)", "0", message)


def news_folder(folder: FleetFolder) -> Path:
    return folder.private / "news"


def store_news(folder: FleetFolder, run: PublishedRun, news: Iterator[Alert]) -> None:
    if alerts := list(news):
        news_folder(folder).mkdir(parents=True, exist_ok=True)
        (news_folder(folder) / f"{run.finished_at:%Y%m%d-%H%M%S-%f}.json").write_bytes(ALERTS_JSON.dump_json(alerts))
