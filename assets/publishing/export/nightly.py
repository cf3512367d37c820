"""The exports that [[export]] asks for. Each is written once for each publication, or tried again by the next run."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from fleet_readiness.assets.durable import write_whole
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.export_formats import export_format
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import read_ledger
from fleet_readiness.assets.publishing.export.exporting import export_tables
from fleet_readiness.assets.publishing.news import Alert, store_news
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.settings import Settings
from fleet_readiness.assets.settings.extensions import ExportSettings


class Attempt(BaseModel):
    to: str
    run_id: str  # of the publication that was exported
    warning: str = ""  # empty if it was written


_ATTEMPTS = TypeAdapter(dict[str, Attempt])  # by the digest of the export's settings


def write_exports(folder: FleetFolder, settings: Settings) -> list[Attempt]:
    """To be called inside the fleet's lock, once the published results are current. A failure is only a warning.

    A run about the past writes none, for whoever reads those files would take them for the present.
    """
    if not settings.export or folder.into:
        return []
    run = PublishedRun.model_validate(read_ledger(folder).runs[-1])
    if run.is_retrospective:
        return []
    earlier = _read(folder)
    attempts = {digest_of(each): _attempt(folder, each, run, earlier.get(digest_of(each))) for each in settings.export}
    told = {attempt.warning for attempt in earlier.values()}
    news = [each.warning for each in attempts.values() if each.warning and each.warning not in told]
    with suppress(OSError):  # the disk may be full
        _path(folder).unlink(missing_ok=True)  # so that no earlier success is then told in place of this failure
        write_whole(_path(folder), _ATTEMPTS.dump_json(attempts))
        if settings.alerts.send_to:
            # News is filed by its time, and the publication's own news has that of the run.
            now = run.model_copy(update={"finished_at": datetime.now(UTC).replace(tzinfo=None)})
            store_news(folder, now, (Alert(kind="warning", text=f"Warning: {text}") for text in news))
    return list(attempts.values())


def last_attempts(folder: FleetFolder, exports: Sequence[ExportSettings]) -> list[Attempt]:
    """What became of each export in the run that has just ended."""
    stored = _read(folder) if exports else {}
    unknown = "The export to {} may be out of date. Check that the disk has room."
    return [stored.get(digest_of(e)) or Attempt(to=e.to, run_id="", warning=unknown.format(e.to)) for e in exports]


def _attempt(folder: FleetFolder, export: ExportSettings, run: PublishedRun, earlier: Attempt | None) -> Attempt:
    written = Attempt(to=export.to, run_id=run.run_id)
    try:
        target = folder.root / Path(export.to).expanduser()
        if earlier != written or not target.exists():
            style = export_format(target, export.format) or "csv"
            export_tables(folder, target, style, export.tables or (), lambda line: None, with_records=export.records)
    except Exception as error:  # the results are published already, so no fault of an export may fail the run
        cause = error if isinstance(error, FleetError) else f"{type(error).__name__}: {error}."
        warning = f"The export to {export.to} is out of date, and the next run will try again. {cause}"
        return written.model_copy(update={"warning": warning})
    return written


def _read(folder: FleetFolder) -> dict[str, Attempt]:
    try:
        return _ATTEMPTS.validate_json(_path(folder).read_bytes())
    except (OSError, ValueError):
        return {}


def _path(folder: FleetFolder) -> Path:
    return folder.private / "exports.json"
