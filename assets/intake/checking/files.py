"""Reading each file of the inbox as a run would, up to a number of rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.checking.stored import Stored, stored_files
from fleet_readiness.assets.intake.file_roles import is_joined, is_skipped, records_in_lookup, sources_for
from fleet_readiness.assets.intake.inbox_files import is_wanted, names_on_disk, natural_order
from fleet_readiness.assets.intake.local_files import LocalFile, local_files
from fleet_readiness.assets.intake.reading import Preview, is_table_file, preview_file
from fleet_readiness.assets.intake.reading.contract import Lookup, Request
from fleet_readiness.assets.intake.reading.currencies import fleet_rates
from fleet_readiness.assets.intake.refusals import too_little_to_run
from fleet_readiness.assets.intake.zips import is_zip
from fleet_readiness.assets.settings import Settings

ROWS_IN_ALL = 500_000  # about two seconds' reading
_FEWEST_ROWS = 2_000  # of each sheet, however many files there are


@dataclass
class CheckedFile:
    name: str
    previews: list[Preview] = field(default_factory=list)
    is_joined: bool = False
    refusal: str = ""
    left_alone: str = ""  # why it is not read


@dataclass
class CheckedInbox:
    files: list[CheckedFile]
    warnings: list[str]
    refusal: str  # a problem of the inbox as a whole


def check_inbox(folder: FleetFolder, settings: Settings, rows: int | None = None) -> CheckedInbox:
    """`rows` is the most to read of each sheet. By default the files share ROWS_IN_ALL."""
    with TemporaryDirectory() as scratch:
        files, refusals = local_files(folder, settings, Path(scratch), whole=rows is not None)
        results, warnings = _query_results(folder, settings, Path(scratch), refusals)
        stored = stored_files(folder, settings, files + results)
        present = [file for file in files + results if file.name not in stored.forgotten]
        checked = _read(present + stored.read_again, present + stored.lookups, settings, rows)
    checked += [CheckedFile(name, refusal=refusal) for name, refusal in refusals.items()]
    checked += [CheckedFile(name, left_alone="forgotten, until its content changes") for name in stored.forgotten]
    checked += _left_alone(folder, settings, {file.name for file in checked})
    checked.sort(key=lambda file: natural_order(file.name))
    names = [file.name for file in checked] + stored.names
    warnings += [
        f'The [[source]] with files = "{pattern}" matches no file.'
        for pattern, source in {source.files: source for source in settings.source}.items()
        if not (source.database or source.skip or any(map(source.matches, names)))
    ]
    is_refused = any(file.refusal for file in checked)
    return CheckedInbox(checked, warnings, "" if is_refused else _nothing_to_compute(folder, checked, stored))


def _query_results(
    folder: FleetFolder, settings: Settings, scratch: Path, refusals: dict[str, str]
) -> tuple[list[LocalFile], list[str]]:
    if not any(source.database for source in settings.source):
        return [], []
    from fleet_readiness.assets.intake.databases import fetch_results

    fetched = fetch_results(folder, settings, {}, into=scratch)
    refusals |= {refusal.partition(": ")[0]: refusal for refusal in fetched.refusals}
    results = [LocalFile(name, scratch / sha256) for name, sha256 in fetched.hashes.items()]
    return results, [warning.message for warning in fetched.warnings]


def _read(
    files: Sequence[LocalFile], joinable: Sequence[LocalFile], settings: Settings, rows: int | None
) -> list[CheckedFile]:
    """The smallest first, so that what they leave of the budget goes to the larger."""
    joined = [file for file in joinable if is_joined(file.name, settings.source)]
    paths = {file.name: file.path for file in sorted(joined, key=lambda file: natural_order(file.name))}
    checked, budget = [], ROWS_IN_ALL
    for done, file in enumerate(sorted(files, key=lambda file: file.path.stat().st_size)):
        checked.append(one := CheckedFile(file.name, is_joined=is_joined(file.name, settings.source)))
        if request := _request(file, paths, settings):
            most = rows or max(budget // (len(files) - done), _FEWEST_ROWS)
            try:
                previews = preview_file(request, timezone=settings.timezone, max_rows=most)
            except FleetError as refusal:
                one.refusal = str(refusal)
                continue
            one.previews = [replace(preview, is_sample=preview.is_sample or file.is_cut) for preview in previews]
            budget -= sum(preview.records.height for preview in previews)
    return checked


def _request(file: LocalFile, paths: dict[str, Path], settings: Settings) -> Request | None:
    if is_skipped(file.name, settings.source):
        return None
    sources = sources_for(file.name, settings.source)
    lookups = tuple(
        Lookup(name, paths[name], sources_for(name, settings.source)) for name in paths if is_joined(name, sources)
    )
    as_of = settings.as_of if isinstance(settings.as_of, date) else None
    rates = fleet_rates(settings.currency, settings.exchange_rates, Counter())
    request = Request(file.name, file.path, sources, datetime.now(UTC).replace(tzinfo=None), lookups, as_of, rates)
    return records_in_lookup(request, settings.timezone) if is_joined(file.name, settings.source) else request


def _left_alone(folder: FleetFolder, settings: Settings, known: set[str]) -> list[CheckedFile]:
    files = []
    for name in names_on_disk(folder.inbox):
        if name in known or not is_table_file(f"{name}.csv"):  # the latter is a hidden file
            continue
        if not (is_table_file(name) or is_zip(name)):
            files.append(CheckedFile(name, left_alone="not a type of file that is read"))
        elif not is_wanted(name, settings):
            files.append(CheckedFile(name, left_alone="skipped (skip = true)"))
        elif not any(other.startswith(f"{name}/") for other in known):
            files.append(CheckedFile(name, left_alone="it holds no table that is not skipped"))
    return files


def _nothing_to_compute(folder: FleetFolder, files: Sequence[CheckedFile], stored: Stored) -> str:
    previews = [preview for file in files for preview in file.previews if preview.load.rows_loaded or preview.is_sample]
    if stored.has_records:
        return ""

    def register() -> pl.LazyFrame:
        return pl.concat(preview.records for preview in previews if preview.load.record_kind == "equipment").lazy()

    problem = too_little_to_run({preview.load.record_kind for preview in previews}, register)
    return f"{folder.inbox}: {problem}" if problem else ""
