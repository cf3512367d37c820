"""The bytes of a file, unpacked if it is gzipped, within the limits."""

import gzip
import zlib
from collections.abc import Iterator
from pathlib import Path

from fleet_readiness.assets.intake.reading import limits
from fleet_readiness.assets.intake.reading.errors import UnreadableError

BLOCK_BYTES = 16 * 2**20


class Content:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = path.stat().st_size
        check_size(self.size, limits.FILE_BYTES)
        with path.open("rb") as file:
            self.is_gzipped = file.read(2) == b"\x1f\x8b"

    def blocks(self, size: int | None = None) -> Iterator[bytes]:
        if self.is_gzipped:
            yield from self._unpacked(size or BLOCK_BYTES)
            return
        with self.path.open("rb") as file:
            while block := file.read(min(size or BLOCK_BYTES, self.size)):
                yield block

    def start(self, size: int) -> bytes:
        return next(self.blocks(size), b"")

    def whole(self) -> bytes:
        check_size(self.size, limits.WHOLE_BYTES)
        blocks = []
        for block in self.blocks():
            blocks.append(block)
            check_size(sum(map(len, blocks)), limits.WHOLE_BYTES)
        return b"".join(blocks)

    def _unpacked(self, size: int) -> Iterator[bytes]:
        try:
            with self.path.open("rb") as packed, gzip.open(packed) as file:
                while block := file.read(size):
                    check_packing(packed.tell(), file.tell(), limits.FILE_BYTES)
                    yield block
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise UnreadableError(f"the gzip file is damaged or cut short ({error}). Copy it in again.") from error


def check_packing(packed: int, unpacked: int, most: int) -> None:
    if unpacked > most:
        raise UnreadableError(
            f"it unpacks to more than the limit of {most / 1e6:,.0f} MB. Split it, or save it as CSV."
        )
    if unpacked > max(limits.PACKING_FREE_BYTES, limits.PACKING_RATIO * packed):
        raise UnreadableError(
            f"it unpacks to more than {limits.PACKING_RATIO} times its size, which is the limit. "
            "If it is a real export, put it in the inbox as plain CSV."
        )


def check_size(size: int, most: int) -> None:
    if size > most:
        raise UnreadableError(
            f"it is larger than {most / 1e6:,.0f} MB, the limit for its type. Split it into several CSV files."
        )
