"""Writing files so that a kill or a power cut leaves the old content or the new, never a part."""

import os
from pathlib import Path


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f"{path.name}.draft")
    draft.write_bytes(content)
    flush_to_disk(draft)
    draft.replace(path)
