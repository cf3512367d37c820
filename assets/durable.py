"""Writing files so that a kill or a power cut leaves the old content or the new, and noticing later damage."""

import os
import zlib
from functools import lru_cache
from pathlib import Path


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.draft")
    draft.write_bytes(content)
    flush_to_disk(draft)
    draft.replace(path)


def file_state(path: Path) -> str:
    """Changes whenever a program writes to the file."""
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


def checksum(path: Path) -> int | None:
    """None if the file is missing. A process reads an unchanged file only once."""
    return _checksum(path, file_state(path)) if path.is_file() else None


@lru_cache(maxsize=20_000)
def _checksum(path: Path, state: str) -> int:
    crc = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            crc = zlib.crc32(block, crc)
    return crc
