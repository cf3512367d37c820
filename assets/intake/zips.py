"""Reading a zip as a folder of files, within limits.

A member's name is only ever a label: its content is kept under its hash, so no name can write outside the store.
"""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fleet_readiness.assets.intake.reading import is_table_file, limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError
from fleet_readiness.assets.intake.reading.formats.content import check_packing

MOST_MEMBERS = 10_000
_MOST_DIRECTORY_BYTES = 8 * 10**6  # 800 bytes a member; real entries take about 100
_BLOCK_BYTES = 2**20
_ENCRYPTED, _NAMED_IN_UTF8 = 0x1, 0x800  # flags of a member
_UNPACK_IT = "Unpack it, and put the files that you need in the inbox."


def is_zip(name: str) -> bool:
    return name.lower().endswith(".zip") and is_table_file(f"{name}.csv")  # the latter passes over hidden files


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    with _BoundedReader(io.FileIO(path)) as file:
        with _refusing_damage():
            archive = zipfile.ZipFile(file)
        with archive:
            yield archive


def table_members(path: Path) -> dict[str, zipfile.ZipInfo]:
    """The members that are tables, by name. The limits are checked before anything is unpacked."""
    with open_zip(path) as archive:
        entries = archive.infolist()
    if len(entries) > MOST_MEMBERS:
        raise _too_many_members()
    members: dict[str, zipfile.ZipInfo] = {}
    for entry in (entry for entry in entries if not entry.is_dir()):
        name = _plain_name(entry)
        if is_zip(name):
            raise UnreadableError(f'it holds another zip, "{name}". {_UNPACK_IT}')
        if is_table_file(name):
            _check_member(name, entry)
            if members.setdefault(name, entry) is not entry:
                raise UnreadableError(f'it holds two files named "{name}". {_UNPACK_IT}')
    # zipfile never gives more of a member than its stated size, so a false statement gains nothing.
    check_packing(path.stat().st_size, sum(entry.file_size for entry in members.values()), limits.FILE_BYTES)
    return members


def member_blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with _refusing_damage(), archive.open(member) as content:
        while block := content.read(_BLOCK_BYTES):
            yield block


class _BoundedReader(io.BufferedReader):
    """zipfile reads the directory in one piece, and makes an object of each entry before any can be counted."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > _MOST_DIRECTORY_BYTES:
            raise _too_many_members()
        return super().read(size)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        raise UnreadableError(f"the zip is damaged or cut short ({error}). Copy it in again.") from error


def _too_many_members() -> UnreadableError:
    return UnreadableError(f"it holds more than the limit of {MOST_MEMBERS:,} files. {_UNPACK_IT}")


def _check_member(name: str, entry: zipfile.ZipInfo) -> None:
    if entry.flag_bits & _ENCRYPTED:
        raise UnreadableError(f'"{name}" in it is locked with a password. {_UNPACK_IT}')
    # zipfile unpacks bzip2 and LZMA without a bound on memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UnreadableError(f'"{name}" in it is packed by another method than the usual Deflate. {_UNPACK_IT}')


def _plain_name(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not entry.flag_bits & _NAMED_IN_UTF8:
        with suppress(UnicodeError):  # many programs write UTF-8 without saying so
            name = name.encode("cp437").decode()
    return "/".join(part for part in name.replace("\\", "/").split("/") if part not in ("", ".", ".."))
