"""Bringing the ledger and the loaded tables up to date with the inbox and the settings."""

from datetime import UTC, datetime

import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import FleetError, listed, nearest
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.databases import fetch_results
from fleet_readiness.assets.intake.inbox import Inbox, scan_inbox
from fleet_readiness.assets.intake.inbox_files import FileReader
from fleet_readiness.assets.intake.kept_copies import KeptCopies, damaged_versions
from fleet_readiness.assets.intake.ledger import Ledger, Version, kept_folder, read_ledger, write_ledger
from fleet_readiness.assets.intake.loaded_tables import loaded_tables_follow, loading_notices, store_loaded_tables
from fleet_readiness.assets.intake.parts import (
    damaged_parts,
    parts_folder,
    parts_of,
    record_checksums,
    remove_unused_parts,
    scan_records,
)
from fleet_readiness.assets.intake.profiles import Predecessors, renaming
from fleet_readiness.assets.intake.record_tables import FILE_VERSIONS
from fleet_readiness.assets.intake.refusals import all_refusals, too_little_to_run
from fleet_readiness.assets.intake.replacing import settle_replacements
from fleet_readiness.assets.intake.version_reading import ReadingRules, VersionReader
from fleet_readiness.assets.intake.versions import standings
from fleet_readiness.assets.settings import Settings


def load_inbox(builder: Builder) -> Ledger:
    """Load what is new. If a file is refused, the others are still kept, and then the refusal is raised."""
    folder, settings = builder.folder, builder.settings
    parts_folder(folder).mkdir(parents=True, exist_ok=True)
    ledger = read_ledger(folder, lambda message: builder.run_notices.warn("store", message))
    inbox = scan_inbox(folder, settings)
    fetched = fetch_results(folder, settings, {file: version.sha256 for file, version in ledger.latest().items()})
    inbox.hashes.update(fetched.hashes)
    ledger.versions = _without_withdrawn(ledger, inbox)

    new, copies = _new_versions(ledger, inbox, settings)
    rules = ReadingRules(settings, ledger.versions + new)
    with FileReader() as files:
        kept = KeptCopies(folder, inbox, files)
        _restore_copies(builder, ledger, kept)
        reader = VersionReader(folder, ledger, kept, rules)
        refusals = [*fetched.refusals, *inbox.refusals.values(), *_read_again(builder, ledger, inbox, reader, rules)]
        refusals += _read_new(builder, ledger, reader, new)
        # Where the settings name no currency, the fleet's own is known only once its files have been read.
        if not refusals and (settled := ReadingRules(settings, ledger.versions)).rates != rules.rates:
            record_checksums(folder, ledger)
            refusals = _read_again(builder, ledger, inbox, VersionReader(folder, ledger, kept, settled), settled)
    record_checksums(folder, ledger)
    write_ledger(folder, ledger)
    remove_unused_parts(folder, ledger)
    lost = damaged_versions(folder, ledger, kept.verified)

    if refusals:
        raise all_refusals(refusals)
    if fetched.warnings and not ledger.versions:
        raise all_refusals([warning.message for warning in fetched.warnings])
    _refuse_empty_fleet(folder, ledger, inbox)
    store_loaded_tables(
        builder, ledger, fetched.warnings + fetched.notes + loading_notices(settings, ledger, inbox, copies, lost)
    )
    return ledger


def is_loaded(builder: Builder) -> bool:
    """Whether loading now would change nothing. Of a database that is known only by loading."""
    if any(source.database for source in builder.settings.source):
        return False
    ledger = read_ledger(builder.folder)
    if not (all(version.is_published for version in ledger.versions) and loaded_tables_follow(builder, ledger)):
        return False
    inbox = scan_inbox(builder.folder, builder.settings)
    new, copies = _new_versions(ledger, inbox, builder.settings)
    told = builder.results.required_manifest(FILE_VERSIONS.name).notices
    if new or inbox.refusals or not is_read_as_set(ledger, builder.settings):
        return False
    damaged = damaged_versions(builder.folder, ledger)
    can_restore = any(version.sha256 in inbox.files_by_hash for version in damaged)
    return not can_restore and told == loading_notices(builder.settings, ledger, inbox, copies, damaged)


def is_read_as_set(ledger: Ledger, settings: Settings) -> bool:
    rules = ReadingRules(settings, ledger.versions)
    return not any(map(rules.is_due, ledger.versions))


def forget_file(folder: FleetFolder, file: str) -> None:
    """Withdraw every version of a file, or of each file in a zip. The kept copies stay, so nothing is lost."""
    ledger = read_ledger(folder)
    latest = ledger.latest()
    names = {name for name in latest if name == file or (file.lower().endswith(".zip") and name.startswith(f"{file}/"))}
    if not names:
        in_subfolder = [name for name in latest if name.endswith(f"/{file}")]
        hint = f'Did you mean "{nearest(file, in_subfolder or latest)}"?' if latest else "Nothing has been loaded."
        cause = "it is forgotten already" if file in ledger.forgotten else "no file of this name has been loaded"
        raise FleetError(f"{file}: {cause}. Give its path within inbox/, as in loads.file. {hint}")
    ledger.forgotten |= {name: latest[name].sha256 for name in sorted(names)}
    ledger.versions = [version for version in ledger.versions if version.file not in names]
    write_ledger(folder, ledger)


def _restore_copies(builder: Builder, ledger: Ledger, kept: KeptCopies) -> None:
    damaged = damaged_versions(builder.folder, ledger)
    if restored := [version.file for version in damaged if kept.path(version.sha256)]:
        builder.run_notices.note("store", f"Damaged kept copies were restored from the inbox: {listed(restored)}.")


def _without_withdrawn(ledger: Ledger, inbox: Inbox) -> list[Version]:
    """Taking a file out again is the obvious answer to a failed run, so one that was never published is let go.

    So is a new version of a lookup, whose faults show only in the files that join it.
    """
    published = {version.file for version in ledger.versions if version.is_published}
    return [
        version
        for version in ledger.versions
        if version.is_published or version.file in inbox or (version.file in published and not version.is_lookup)
    ]


def _new_versions(ledger: Ledger, inbox: Inbox, settings: Settings) -> tuple[list[Version], list[str]]:
    """The versions to load, and the files that only repeat a content that is loaded."""
    latest, now = ledger.latest(), datetime.now(UTC).replace(tzinfo=None)
    rules = ReadingRules(settings, ledger.versions)
    loaded_as = {(v.sha256, rules.file_digest(v.file)): v.file for v in ledger.versions}
    new, copies = [], []
    for file, sha256 in inbox.hashes.items():
        if ledger.forgotten.get(file) == sha256 or (file in latest and latest[file].sha256 == sha256):
            continue
        original = loaded_as.setdefault((sha256, rules.file_digest(file)), file)
        if original == file or file in latest or rules.is_joined(file):
            new.append(Version(file=file, sha256=sha256, loaded_at=now))
        elif inbox.hashes.get(original, latest[original].sha256 if original in latest else sha256) == sha256:
            copies.append(f"{file} (the same as {original})")
        else:
            copies.append(f"{file} (an earlier version of {original}, which replaces it from its own first date on)")
    return new, copies


def _read_new(builder: Builder, ledger: Ledger, reader: VersionReader, new: list[Version]) -> list[str]:
    refusals, loaded = [], []
    known = {version.sha256 for version in ledger.versions} | set(ledger.forgotten.values())
    predecessors = Predecessors(ledger.versions)
    for version, refusal in zip(new, reader.read(new), strict=True):
        if cause := refusal or renaming(version, predecessors):
            refusals.append(cause)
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


def _read_again(
    builder: Builder, ledger: Ledger, inbox: Inbox, reader: VersionReader, rules: ReadingRules
) -> list[str]:
    """Read kept copies again where their [[source]] or a lookup has changed, or their stored records are damaged."""
    latest = ledger.latest()
    needed = {id(s.version): s.version for s in standings(ledger) if s.is_in_force or s.is_latest}
    damaged = damaged_parts(builder.folder, ledger, parts_of(needed.values()))
    if damaged or not is_read_as_set(ledger, builder.settings):  # settling a version reads those that it replaced
        damaged = damaged_parts(builder.folder, ledger, parts_of(ledger.versions))
    if damaged:
        builder.run_notices.note("store", "Stored records were damaged, and were read again from the kept copies.")
    due = [v for v in ledger.versions if rules.is_due(v) or parts_of([v]) & damaged]

    refusals = []
    for version, refusal in zip(due, reader.read(due), strict=True):
        if not refusal:
            continue
        file = version.file
        is_superseded = latest[file] is not version or inbox.hashes.get(file, version.sha256) != version.sha256
        is_unnamed = file not in inbox and (version.is_lookup or not rules.sources(file))
        # An export's layout changes over the years, and the settings describe only today's.
        if (is_superseded or is_unnamed) and not reader.read([version], as_before=True)[0]:
            if version.loads:
                builder.run_notices.note("files", f"{file}: a kept copy is still read by its earlier [[source]].")
        elif any(source.join for source in rules.sources(file)):
            refusals.append(refusal)  # the fault is likelier to be in the lookup, so forgetting would be bad advice
        else:
            refusals.append(f"{refusal} It was loaded before; `readiness forget` would withdraw it.")
    if not refusals:
        settle_replacements(builder, ledger, due, Notices())
    return refusals


def _refuse_empty_fleet(folder: FleetFolder, ledger: Ledger, inbox: Inbox) -> None:
    loads = [s.load for s in standings(ledger) if s.is_in_force and s.load.rows_loaded]

    def register() -> pl.LazyFrame:
        return scan_records(folder, "equipment", [load for load in loads if load.record_kind == "equipment"])

    if not (problem := too_little_to_run({load.record_kind for load in loads}, register)):
        return
    if inbox.arriving:
        raise FleetError(f"{listed(inbox.arriving)}: still being written. Run again when the copy has finished.")
    raise FleetError(f"{folder.inbox}: {problem}")
