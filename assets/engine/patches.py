"""Bringing a large per-machine table up to date by a patch: the rows of only those machines whose inputs changed."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fleet_readiness.assets.engine.machine_versions import Difference
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.scans import count_stored_rows, layers, scan_frame

# Readers pay for each patch, and for the rows that it masks. Beyond these limits the table is computed whole again.
_MOST_PATCHES = 14
_MOST_PATCHED_SHARE = 0.5  # of the rows that it had when it was last computed whole


@dataclass(frozen=True)
class Patch:
    earlier_files: list[Path]
    machines: Difference


def plan_patch(results: Results, name: str, fingerprints: pl.DataFrame) -> Patch | None:
    """None if the table is better computed whole."""
    earlier = results.machine_fingerprints(name)
    if earlier is None:
        return None
    files, machines = results.files(name), Difference.between(scan_frame([earlier]).collect(), fingerprints)
    whole, *patches = (count_stored_rows(layer.files) for layer in layers(files))
    is_worn = len(patches) >= _MOST_PATCHES or sum(patches) > _MOST_PATCHED_SHARE * whole
    return Patch(files, machines) if machines.is_small and not is_worn else None
