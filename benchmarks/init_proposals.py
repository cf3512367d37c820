"""How far `readiness init` is from the sources that each fleet in a folder really uses.

Usage: python benchmarks/init_proposals.py FLEETS, where FLEETS holds fleet folders with their readiness.toml.
"""

import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path

from fleet_readiness.assets.intake.proposing import propose
from fleet_readiness.assets.record_kinds.events import PLANNED
from fleet_readiness.assets.settings import Source, read_settings


def facts(sources: Sequence[Source], inbox: Path) -> dict[str, object]:
    """Each thing that the sources say about each file."""
    said: dict[str, object] = {}
    for path in sorted(inbox.iterdir()):
        for source in (source for source in sources if source.matches(path.name)):
            lists = {key: sorted(getattr(source, key)) for key in ("planned", "ignore", "finished")}
            lists["planned"] = [kind for kind in lists["planned"] if kind.lower() not in PLANNED]  # planned anyway
            for key, value in (source.columns | source.values | lists).items():
                if value:
                    said[f"{path.name}, {source.records}: {key}"] = value
    return said


for fleet in sorted(path.parent for path in Path(sys.argv[1]).glob("*/readiness.toml")):
    entries = tomllib.loads("\n".join(propose(fleet / "inbox").entries)).get("source", [])
    proposed = facts([Source.model_validate(entry) for entry in entries], fleet / "inbox")
    right = facts(read_settings(fleet / "readiness.toml").source, fleet / "inbox")
    edits = [key for key in proposed | right if proposed.get(key) != right.get(key)]
    print(f"{fleet.name}: {len(edits)} to edit")
    for key in edits:
        print(f"  {key} should be {right.get(key)}, not {proposed.get(key)}")
