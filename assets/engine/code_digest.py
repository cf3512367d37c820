"""Telling whether stored results were computed by the code that is installed now."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

import readiness_math
from fleet_readiness import assets, sql

# The folders of assets/ and sql/ that hold steps, in the order of the data. None imports one that follows it.
FLOW = (
    *("intake", "indicators", "readiness", "repair", "scarce_data"),
    *("forecasts", "planning", "measures", "models", "publishing"),
)
# This folder runs the steps and sends alerts. No step imports it, so it cannot change a result.
_NO_STEPS = "orchestration"

_READING_LIBRARIES = ("charset-normalizer", "duckdb", "numpy", "polars", "python-calamine", "tzdata")
_COMPUTING_LIBRARIES = (*_READING_LIBRARIES, "scipy")
_DRAWING_LIBRARIES = (*_COMPUTING_LIBRARIES, "altair", "jinja2", "vl-convert-python")


@cache
def code_digest(group: str = FLOW[-1]) -> str:
    """Changes with any file or library that could change a result of this group of steps.

    Later folders are left out, so that a change to the report's style does not read the records again.
    """
    group = group if group in FLOW else FLOW[-1]
    later = (*FLOW[FLOW.index(group) + 1 :], _NO_STEPS)
    libraries = {"intake": _READING_LIBRARIES, "publishing": _DRAWING_LIBRARIES}.get(group, _COMPUTING_LIBRARIES)
    parts = [digest for folder, digest in _folder_digests().items() if folder not in later]
    return hashlib.sha256(" ".join([*parts, *map(_version, libraries)]).encode()).hexdigest()


def package_folders() -> list[Path]:
    return [Path(package.__path__[0]) for package in (assets, sql, readiness_math)]


@cache
def _version(library: str) -> str:
    return metadata.version(library)


@cache
def _folder_digests() -> dict[str, str]:
    """By folder that is named above, and under "" for all else."""
    digests = {folder: hashlib.sha256() for folder in ("", *FLOW, _NO_STEPS)}
    for root in package_folders():
        for path in sorted(root.rglob("*.*")):
            if path.parent.name != "__pycache__" and path.is_file():
                folder = path.relative_to(root).parts[0]
                digests[folder if folder in digests and root.name != "readiness_math" else ""].update(path.read_bytes())
    return {folder: digest.hexdigest() for folder, digest in digests.items()}
