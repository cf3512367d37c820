"""Whether `readiness init` reads each fleet in a folder as the fleet's own settings do.

Usage: python benchmarks/init_proposals.py FLEETS [--run], where FLEETS holds fleet folders with their readiness.toml.

Each inbox is copied without its settings and set up as `init` would. A question that needs an answer is counted, and
gets its default or the fleet's own period. Every row is then read by both sets of sources, and each field
that the fleet's own sources give is compared. --run also runs the copy.
"""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.checking import check_inbox
from fleet_readiness.assets.intake.proposing import propose
from fleet_readiness.assets.intake.reading import Preview
from fleet_readiness.assets.settings import Settings, read_settings
from fleet_readiness.assets.settings.questions import Question

READINESS = Path(sys.executable).with_name("readiness")
ALL_ROWS = 10**7
DERIVED = {"events": ["up_at", "kind_class"], "periods": ["period_start", "period_months"]}


def read(folder: FleetFolder) -> dict[tuple[str, str], Preview]:
    """By file and kind of record. The time zone is left out, since no file holds it."""
    settings = Settings(source=read_settings(folder.settings).source)
    files = check_inbox(folder, settings, ALL_ROWS).files
    return {(file.name, preview.load.record_kind): preview for file in files for preview in file.previews}


def set_up(folder: FleetFolder, right: dict[tuple[str, str], Preview]) -> list[str]:
    """Write the settings, and give the questions that needed an answer."""
    periods = [period for preview in right.values() if (period := preview.layout.source.values.get("period"))]
    asked = []

    def ask(_: str, question: Question) -> list[str]:
        asked.extend([question.text] if question.is_needed else [])
        return periods[:1] if question.setting == "values.period" else question.default

    folder.settings.write_text("\n\n".join(propose(folder, Settings(), ask).entries), encoding="utf-8")
    return asked


def differences(right: dict[tuple[str, str], Preview], proposed: dict[tuple[str, str], Preview]) -> list[str]:
    found = [f"{file}: also read as {kind}" for file, kind in proposed.keys() - right.keys()]
    for (file, kind), own in right.items():
        if (other := proposed.get((file, kind))) is None:
            found.append(f"{file}: not read as {kind}")
            continue
        both = own.records.join(other.records, on="row_number", how="full", suffix=" proposed")
        for name in dict.fromkeys(
            [*(name for name in own.layout.fields if name in own.records), *DERIVED.get(kind, [])]
        ):
            if rows := both.filter(pl.col(name).ne_missing(pl.col(f"{name} proposed"))).height:
                found.append(f"{file}: {name}, from {own.layout.place(name)}, differs in {rows:,} rows")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("fleets", type=Path)
    parser.add_argument("--run", action="store_true")
    options = parser.parse_args()
    for fleet in sorted(path.parent for path in options.fleets.glob("*/readiness.toml")):
        with TemporaryDirectory() as scratch:
            copy = FleetFolder.at(scratch)
            copy.inbox.mkdir()
            for path in filter(Path.is_file, (fleet / "inbox").iterdir()):
                shutil.copy2(path, copy.inbox)
            right = read(FleetFolder.at(fleet))
            questions = set_up(copy, right)
            found = differences(right, read(copy))
            print(f"{fleet.name}: {counted(len(found), 'difference')}, {counted(len(questions), 'question')}")
            print(
                *(f"  {line}\n" for line in [*found, *(f"Asks: {question}" for question in questions)]), sep="", end=""
            )
            if options.run:
                done = subprocess.run([READINESS, "run", copy.root], capture_output=True, text=True)
                print(f"  The run {'is refused' if done.returncode else 'publishes'}.")


if __name__ == "__main__":
    main()
