"""Which files the inbox holds, in the order of loading. A zip is a folder."""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.file_roles import is_joined, is_skipped
from fleet_readiness.assets.intake.reading import is_table_file
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.zips import is_zip, member_blocks, open_zip, table_members
from fleet_readiness.assets.settings import Settings

_BLOCK_BYTES = 2**20
_ENDING = re.compile(r"(?<=.)\.[a-z][a-z0-9]{1,6}(\.gz)?$")


@dataclass(frozen=True)
class InboxFile:
    name: str  # its path within the inbox, such as orders.csv or 2024.zip/orders.csv
    path: Path  # for a member of a zip, the zip
    member: zipfile.ZipInfo | None = None


def natural_order(name: str) -> tuple[list[list[str | int]], str]:
    """Sorts names as people count, and a browser's first download before its second.

    >>> sorted(["export (10).csv", "Export (9).csv", "export.csv"], key=natural_order)
    ['export.csv', 'Export (9).csv', 'export (10).csv']
    """
    parts = (re.split("([0-9]{1,100})", _ENDING.sub("", part)) for part in name.casefold().split("/"))
    return [[int(piece) if at % 2 else piece for at, piece in enumerate(part)] for part in parts], name


def names_on_disk(inbox: Path) -> list[str]:
    """Every file in the inbox, whatever its type."""

    def refuse(error: OSError) -> None:
        raise FleetError(f"{error.filename}: this folder cannot be read ({error.strerror}). Check its permissions.")

    found = os.walk(inbox, onerror=refuse, followlinks=True) if inbox.is_dir() else ()
    names = (Path(parent, name).relative_to(inbox).as_posix() for parent, _, names in found for name in names)
    return sorted(names, key=natural_order)


def files_on_disk(folder: FleetFolder, settings: Settings) -> tuple[list[InboxFile], dict[str, str]]:
    """The zips and the tables that the settings do not skip, and by name why others cannot be read."""
    files, refusals = [], {}
    for name in names_on_disk(folder.inbox):
        if not (is_zip(name) or (is_table_file(name) and is_wanted(name, settings))):
            continue
        if not (folder.inbox / name).is_file():
            refusals[name] = f"{name}: this is a broken link or a device, not a file. Remove it from the inbox."
        elif name != name.encode(errors="replace").decode():
            refusals[name] = f"{name!a}: the file's name is not in UTF-8. Rename it."
        else:
            files.append(InboxFile(name, folder.inbox / name))
    return files, refusals


def unzipped(file: InboxFile, settings: Settings) -> list[InboxFile]:
    """The wanted tables in a zip, or else the file itself. A source may name a member of a zip that is skipped."""
    if not is_zip(file.name):
        return [file]
    try:
        members = table_members(file.path)
    except UnreadableError:
        if is_wanted(file.name, settings):
            raise
        return []
    files = (InboxFile(f"{file.name}/{name}", file.path, members[name]) for name in sorted(members, key=natural_order))
    return [member for member in files if is_wanted(member.name, settings)]


def is_wanted(name: str, settings: Settings) -> bool:
    return not is_skipped(name, settings.source) or is_joined(name, settings.source)


@contextmanager
def refusing(name: str) -> Iterator[None]:
    """Turns what keeps a file from being read into a refusal that names it."""
    try:
        yield
    except UnreadableError as error:
        raise FleetError(f"{name}: {error}") from error
    except PermissionError as error:
        raise FleetError(f"{name}: it cannot be read. Check its permissions, or close the program using it.") from error


class FileReader:
    """Gives the bytes of inbox files. The last zip stays open, for reading its directory again costs a lot."""

    def __init__(self) -> None:
        self._held = ExitStack()
        self._archives: dict[Path, zipfile.ZipFile] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._held.close()

    def blocks(self, file: InboxFile) -> Iterator[bytes]:
        if file.member is None:
            with file.path.open("rb") as content:
                while block := content.read(_BLOCK_BYTES):
                    yield block
            return
        if file.path not in self._archives:
            self._held.close()
            self._archives = {file.path: self._held.enter_context(open_zip(file.path))}
        yield from member_blocks(self._archives[file.path], file.member)
