"""Bringing the ledger and the loaded tables up to date with the inbox and the settings."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.code_digest import code_digest
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import FleetError, counted, listed, nearest
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.inbox import Inbox, kept_copy, scan_inbox
from fleet_readiness.assets.intake.ledger import Ledger, Version, kept_folder, read_ledger, write_ledger
from fleet_readiness.assets.intake.loaded_tables import loaded_tables_follow, loading_notices, store_loaded_tables
from fleet_readiness.assets.intake.parts import checksum, damaged_parts, parts_folder, parts_of, remove_unused_parts
from fleet_readiness.assets.intake.reading import read_files
from fleet_readiness.assets.intake.reading.contract import Load, Request
from fleet_readiness.assets.intake.record_tables import FILE_VERSIONS
from fleet_readiness.assets.intake.replacing import settle_replacements
from fleet_readiness.assets.intake.versions import standings
from fleet_readiness.assets.settings import Settings, Source

_REFUSALS_SHOWN = 5


def load_inbox(builder: Builder) -> Ledger:
    """Load what is new. If a file is refused, the others are still kept, and then the refusal is raised."""
    folder = builder.folder
    parts_folder(folder).mkdir(parents=True, exist_ok=True)
    ledger = read_ledger(folder, lambda message: builder.run_notices.warn("store", message))
    inbox = scan_inbox(folder)
    # Taking a file out again is the obvious answer to a failed run, so one that was never published is let go.
    published = {version.file for version in ledger.versions if version.is_published}
    ledger.versions = [v for v in ledger.versions if v.file in published or v.file in inbox]

    new, copies = _new_versions(ledger, inbox, builder.settings)
    refusals = _read_again(builder, ledger, inbox) + _read_new(builder, ledger, inbox, new)
    ledger.part_checksums = {
        part: ledger.part_checksums.get(part) or checksum(parts_folder(folder) / part) or 0
        for part in sorted(parts_of(ledger.versions))
    }
    write_ledger(folder, ledger)
    remove_unused_parts(folder, ledger)

    if refusals:
        more = len(refusals) - _REFUSALS_SHOWN
        shown = refusals[:_REFUSALS_SHOWN] + [f"{counted(more, 'more file')} could not be loaded."] * (more > 0)
        raise FleetError("\n".join(shown))
    _refuse_empty_fleet(folder, ledger, inbox)
    store_loaded_tables(builder, ledger, loading_notices(builder.settings, ledger, inbox, copies))
    return ledger


def is_loaded(builder: Builder) -> bool:
    """Whether loading now would change nothing."""
    ledger = read_ledger(builder.folder)
    if not (all(version.is_published for version in ledger.versions) and loaded_tables_follow(builder, ledger)):
        return False
    inbox = scan_inbox(builder.folder)
    new, copies = _new_versions(ledger, inbox, builder.settings)
    told = builder.results.required_stamp(FILE_VERSIONS.name).notices
    return (
        not new
        and is_read_as_set(ledger, builder.settings)
        and told == loading_notices(builder.settings, ledger, inbox, copies)
    )


def is_read_as_set(ledger: Ledger, settings: Settings) -> bool:
    return all(version.read_for == _reading_digest(version.file, settings) for version in ledger.versions)


def forget_file(folder: FleetFolder, file: str) -> None:
    """Withdraw every version of a file. Its kept copies stay, so nothing is lost."""
    ledger = read_ledger(folder)
    latest = ledger.latest()
    if file not in latest:
        in_subfolder = [name for name in latest if name.endswith(f"/{file}")]
        hint = f'Did you mean "{nearest(file, in_subfolder or latest)}"?' if latest else "Nothing has been loaded."
        cause = "it is forgotten already" if file in ledger.forgotten else "no file of this name has been loaded"
        raise FleetError(f"{file}: {cause}. Give its path within inbox/, as in loads.file. {hint}")
    ledger.forgotten[file] = latest[file].sha256
    ledger.versions = [version for version in ledger.versions if version.file != file]
    write_ledger(folder, ledger)


def _sources(file: str, settings: Settings) -> tuple[Source, ...]:
    return tuple(source for source in settings.source if source.matches(file))


def _reading_digest(file: str, settings: Settings) -> str:
    sources = [source.model_dump(exclude={"files"}, exclude_defaults=True) for source in _sources(file, settings)]
    return digest_of(code_digest("intake"), settings.timezone, sources)[:16]


def _new_versions(ledger: Ledger, inbox: Inbox, settings: Settings) -> tuple[list[Version], list[str]]:
    """The versions to load, and the files that only repeat a content that is loaded."""
    latest, now = ledger.latest(), datetime.now(UTC).replace(tzinfo=None)
    loaded_as = {(v.sha256, _reading_digest(v.file, settings)): v.file for v in ledger.versions}
    new, copies = [], []
    for file, sha256 in inbox.hashes.items():
        if ledger.forgotten.get(file) == sha256 or (file in latest and latest[file].sha256 == sha256):
            continue
        original = loaded_as.setdefault((sha256, _reading_digest(file, settings)), file)
        if original == file or file in latest:
            new.append(Version(file=file, sha256=sha256, loaded_at=now))
        elif inbox.hashes.get(original, latest[original].sha256 if original in latest else sha256) == sha256:
            copies.append(f"{file} (the same as {original})")
        else:
            copies.append(f"{file} (an earlier version of {original}, which replaces it from its own first date on)")
    return new, copies


def _read_new(builder: Builder, ledger: Ledger, inbox: Inbox, new: list[Version]) -> list[str]:
    refusals, loaded = [], []
    known = {version.sha256 for version in ledger.versions} | set(ledger.forgotten.values())
    requests = [(version, _sources(version.file, builder.settings)) for version in new]
    for version, refusal in zip(new, _read(builder, ledger, inbox, requests), strict=True):
        if refusal:
            refusals.append(refusal)
        else:
            loaded.append(version)
            known.add(version.sha256)
            ledger.forgotten.pop(version.file, None)
    for sha256 in {version.sha256 for version in new} - known:
        (kept_folder(builder.folder) / sha256).unlink(missing_ok=True)
    # A file that goes back to an earlier content makes that content its latest version again.
    again = {(version.file, version.sha256) for version in loaded}
    ledger.versions = [v for v in ledger.versions if (v.file, v.sha256) not in again] + loaded
    settle_replacements(builder, ledger, loaded, builder.run_notices)
    return refusals


def _read_again(builder: Builder, ledger: Ledger, inbox: Inbox) -> list[str]:
    """Read kept copies again where their [[source]] has changed or their stored records are damaged."""
    settings, latest = builder.settings, ledger.latest()
    needed = {id(s.version): s.version for s in standings(ledger) if s.is_in_force or s.is_latest}
    damaged = damaged_parts(builder.folder, ledger, parts_of(needed.values()))
    if damaged:
        builder.run_notices.note("store", "Stored records were damaged, and were read again from the kept copies.")
    due = [v for v in ledger.versions if v.read_for != _reading_digest(v.file, settings) or parts_of([v]) & damaged]
    answers = _read(builder, ledger, inbox, [(version, _sources(version.file, settings)) for version in due])

    refusals = []
    for version, refusal in zip(due, answers, strict=True):
        is_superseded = latest[version.file] is not version or inbox.hashes.get(version.file) not in (
            None,
            version.sha256,
        )
        is_unnamed = version.file not in inbox and not _sources(version.file, settings)
        if refusal and (is_superseded or is_unnamed):
            # An export's layout changes over the years, and the settings describe only today's.
            as_before = tuple(Source.model_validate(source) for source in version.sources)
            if not _read(builder, ledger, inbox, [(version, as_before)])[0]:
                builder.run_notices.note(
                    "files", f"{version.file}: a kept copy is still read by its earlier [[source]]."
                )
                continue
        if refusal:
            refusals.append(f"{refusal} It was loaded before; `readiness forget` would withdraw it.")
    if not refusals:
        settle_replacements(builder, ledger, due, Notices())
    return refusals


def _read(
    builder: Builder, ledger: Ledger, inbox: Inbox, wanted: Sequence[tuple[Version, tuple[Source, ...]]]
) -> list[str | None]:
    """Read each version with the given sources and update it. Gives each one's refusal, or None."""
    copies = [kept_copy(builder.folder, version.sha256, inbox) for version, _ in wanted]
    requests = [
        Request(v.file, copy, sources, v.loaded_at) for (v, sources), copy in zip(wanted, copies, strict=True) if copy
    ]
    load_ids = count(ledger.next_load_id)
    timezone, parts = builder.settings.timezone, parts_folder(builder.folder)
    answers = iter(read_files(requests, timezone=timezone, parts=parts, load_ids=load_ids) if requests else [])
    refusals: list[str | None] = []
    for (version, sources), copy in zip(wanted, copies, strict=True):
        answer: list[Load] | FleetError = next(answers) if copy else _lost_copy(version)
        if isinstance(answer, FleetError):
            refusals.append(str(answer))
            continue
        version.loads, version.read_for = answer, _reading_digest(version.file, builder.settings)
        version.sources = [source.model_dump(mode="json", exclude_defaults=True) for source in sources]
        refusals.append(None)
    if requests:
        ledger.next_load_id = next(load_ids)
    return refusals


def _lost_copy(version: Version) -> FleetError:
    return FleetError(
        f"{version.file}: the version of {version.loaded_at:%Y-%m-%d} (SHA-256 {version.sha256[:12]}…) is no longer in "
        "the inbox, and its kept copy is missing or damaged. Put that version back in the inbox, and run again."
    )


def _refuse_empty_fleet(folder: FleetFolder, ledger: Ledger, inbox: Inbox) -> None:
    kinds = {s.load.record_kind for s in standings(ledger) if s.is_in_force and s.load.rows_loaded}
    if kinds - {"equipment", "requirements"}:
        return
    if inbox.arriving:
        raise FleetError(f"{listed(inbox.arriving)}: still being written. Run again when the copy has finished.")
    found = f"only {' and '.join(sorted(kinds))} records have" if kinds else "no records have"
    raise FleetError(
        f"{folder.inbox}: {found} been loaded, so there is nothing to compute. Put an export of events, periods, "
        "meters, stages, transitions, components or measurements in the inbox, as CSV, Excel, Parquet or JSON."
    )
