"""The inbox as plain files, for the commands that look at it without storing anything."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.file_roles import is_joined
from fleet_readiness.assets.intake.inbox_files import (
    FileReader,
    InboxFile,
    files_on_disk,
    refusing,
    unzipped,
)
from fleet_readiness.assets.settings import Settings

_LINE_BY_LINE = (".csv", ".tsv", ".tab", ".txt", ".jsonl", ".ndjson")
_SAMPLE_BYTES = 48 * 2**20


@dataclass(frozen=True)
class LocalFile:
    name: str
    path: Path
    is_cut: bool = False  # the path holds only its first lines


def local_files(
    folder: FleetFolder, settings: Settings, scratch: Path, *, whole: bool = False
) -> tuple[list[LocalFile], dict[str, str]]:
    """The files that a run would look at, and by name why others cannot be opened.

    Members of zips are unpacked into `scratch`. Unless `whole` is set, only the start of a long text is.
    """
    on_disk, refusals = files_on_disk(folder, settings)
    files: list[LocalFile] = []
    with FileReader() as reader:
        for outer in on_disk:
            try:
                with refusing(outer.name):
                    outer.path.open("rb").close()
                    for file in unzipped(outer, settings):
                        may_cut = not whole and not is_joined(file.name, settings.source)
                        files.append(_as_local(file, reader.blocks(file), scratch / str(len(files)), may_cut))
            except FleetError as refusal:
                refusals[outer.name] = str(refusal)
    return files, refusals


def _as_local(file: InboxFile, blocks: Iterator[bytes], path: Path, may_cut: bool) -> LocalFile:
    if file.member is None:
        return LocalFile(file.name, file.path)
    may_cut &= file.name.lower().endswith(_LINE_BY_LINE)
    quotes = 0
    with path.open("wb") as copy:
        for block in blocks:
            # Text in UTF-16 has zeros, and cannot be cut at a single byte.
            if may_cut and copy.tell() >= _SAMPLE_BYTES and b"\0" not in block and (end := _row_end(block, quotes)):
                copy.write(block[:end])
                return LocalFile(file.name, path, is_cut=True)
            quotes += block.count(b'"')
            copy.write(block)
    return LocalFile(file.name, path)


def _row_end(block: bytes, quotes_before: int) -> int:
    """Where the block's first line ends, unless that is within quotes; else 0."""
    end = block.find(b"\n") + 1
    return end if (quotes_before + block.count(b'"', 0, end)) % 2 == 0 else 0
