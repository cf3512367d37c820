"""What each address has yet to be told.

A failure and stale records are states: each is told when it begins. Lost grades, machines due and warnings are news,
which publishing leaves in files. Both go into one queue for each address, which is emptied by a delivery.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from pathlib import Path

from pydantic import BaseModel

from fleet_readiness.assets.durable import write_whole
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import FleetError, counted
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import read_ledger
from fleet_readiness.assets.intake.versions import standings
from fleet_readiness.assets.orchestration.alerts.delivery import address_label, compose, deliver
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.news import ALERTS_JSON, Alert, news_folder, without_figures
from fleet_readiness.assets.run_status import last_failure, note_failure
from fleet_readiness.assets.settings.file import read_alert_settings

_MOST_QUEUED = 50
_RECORDS_OF_ACTIVITY = ("events", "periods", "meters", "stages")

_Say = Callable[[str], object]
_running: set[FleetFolder] = set()


class Queued(BaseModel):
    alert: Alert
    raised_on: date


class Outbox(BaseModel):
    failure: str | None = None  # the one that was last raised, while it lasts
    is_stale: bool = False
    queues: dict[str, list[Queued]] = {}  # newest first, by queue_name


@contextmanager
def alerting(folder: FleetFolder, say: _Say) -> Iterator[None]:
    """Around a run, inside the fleet's lock. Where two are nested, the outer one sends."""
    if folder in _running:
        yield
        return
    _running.add(folder)
    earlier = last_failure(folder)
    try:
        yield
    except Exception as error:
        if last_failure(folder) == earlier:  # no step has given the cause, so the run failed outside Dagster
            note_failure(folder, str(error) or type(error).__name__)
        raise
    finally:
        _running.discard(folder)
        send_alerts(folder, say)


def send_alerts(folder: FleetFolder, say: _Say) -> None:
    """To be called inside the fleet's lock. It sends each address one message at most, and `say` gets the warnings."""
    fleet_name, settings = read_alert_settings(folder.settings)
    if not settings.send_to or folder.into:  # a question that is answered elsewhere is no news of the fleet
        return
    outbox, news_files = read_outbox(folder), sorted(news_folder(folder).glob("*.json"), reverse=True)
    raised = [*_new_failure(folder, outbox), *_newly_stale(folder, outbox, settings.stale_days), *_news(news_files)]
    fresh = [Queued(alert=alert, raised_on=date.today()) for alert in raised]
    outbox.queues = {
        name: [
            queued
            for queued in (*fresh, *outbox.queues.get(name, ()))
            if queued.alert.kind in settings.on and (queued.alert.kind != "stale" or outbox.is_stale)
        ][:_MOST_QUEUED]
        for name in map(queue_name, settings.send_to)
    }
    if _save(folder, outbox):
        for file in news_files:
            file.unlink()
    for setting in dict.fromkeys(settings.send_to):
        if queue := outbox.queues[queue_name(setting)]:
            if cause := deliver(setting, compose(fleet_name, folder, list(dict.fromkeys(map(_dated, queue))))):
                label = address_label(setting, settings.send_to.index(setting) + 1)
                say(f"Warning: the alert to {label} could not be sent, and the next run will try again: {cause}")
            else:
                queue.clear()
                _save(folder, outbox)


def read_outbox(folder: FleetFolder) -> Outbox:
    try:
        return Outbox.model_validate_json(_path(folder).read_bytes())
    except (OSError, ValueError):
        return Outbox()


def queue_name(setting: str) -> str:
    """Too short a digest to check a guess at a password against."""
    return digest_of(setting)[:6]


def _new_failure(folder: FleetFolder, outbox: Outbox) -> Iterator[Alert]:
    failure, told = last_failure(folder), outbox.failure
    outbox.failure = without_figures(failure.cause) if failure else None
    if failure and outbox.failure != told:
        yield Alert(kind="failure", text=f"Failure at {failure.at:%Y-%m-%d %H:%M}: {failure.cause}")


def _newly_stale(folder: FleetFolder, outbox: Outbox, stale_days: int) -> Iterator[Alert]:
    """Goes by the newest record, because with as_of = "today" the as-of day is never old."""
    try:
        ledger = read_ledger(folder)
    except FleetError:  # which the run has failed on too
        return
    if not ledger.runs or ledger.runs[-1].get("is_retrospective"):
        return
    loads = (s.load for s in standings(ledger) if s.is_in_force and s.load.record_kind in _RECORDS_OF_ACTIVITY)
    newest = max((load.last_at for load in loads if load.last_at), default=None)
    days = (datetime.now(UTC).replace(tzinfo=None) - newest).days if newest else 0
    was_stale, outbox.is_stale = outbox.is_stale, days > stale_days
    if newest and outbox.is_stale and not was_stale:
        age = f"{formats.day(newest.date())}, {counted(days, 'day')} ago"
        yield Alert(
            kind="stale", text=f"The newest record is of {age}. Check the export or the query that brings them."
        )


def _news(files: list[Path]) -> Iterator[Alert]:
    for file in files:
        with suppress(OSError, ValueError):
            yield from ALERTS_JSON.validate_json(file.read_bytes())


def _dated(queued: Queued) -> Alert:
    if queued.raised_on == date.today():
        return queued.alert
    return Alert(kind=queued.alert.kind, text=f"(Delayed since {queued.raised_on}) {queued.alert.text}")


def _save(folder: FleetFolder, outbox: Outbox) -> bool:
    """On a full disk the message still goes out, though it may then be repeated."""
    content = outbox.model_dump_json().encode()
    try:
        if not (_path(folder).exists() and _path(folder).read_bytes() == content):
            write_whole(_path(folder), content)
    except OSError:
        return False
    return True


def _path(folder: FleetFolder) -> Path:
    return folder.private / "alerts.json"
