"""Where things are in a fleet folder."""

from dataclasses import dataclass
from pathlib import Path

from fleet_readiness.assets.errors import FleetError


@dataclass(frozen=True)
class FleetFolder:
    root: Path
    into: Path | None = None  # for `run --into`, the folder that takes all that the run writes

    @classmethod
    def at(cls, path: Path | str) -> "FleetFolder":
        return cls(Path(path).resolve())

    @classmethod
    def existing(cls, path: Path | str) -> "FleetFolder":
        """The fleet at this path. Refuses any other folder, so that nothing is written into it by mistake."""
        folder = cls.at(path)
        if not folder.root.is_dir():
            raise FleetError(f"{path}: there is no such folder. Check the path, or make it with `readiness init`.")
        if not any(part.exists() for part in (folder.inbox, folder.settings, folder.private, folder.warehouse)):
            raise FleetError(
                f"{path}: this is not a fleet folder, for it has no inbox. "
                "Make one with `readiness init`, and put your exports in inbox/."
            )
        if "?" in str(folder.root):
            raise FleetError(f"{folder.root}: DuckDB cannot write under a name with a question mark. Rename it.")
        return folder

    @property
    def settings(self) -> Path:
        return self.root / "readiness.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def models(self) -> Path:
        return self.root / "models"

    @property
    def output(self) -> Path:
        """The folder that holds the warehouse, the report and the private folder."""
        return self.into or self.root

    @property
    def warehouse(self) -> Path:
        return self.output / "readiness.duckdb"

    @property
    def report(self) -> Path:
        return self.output / "report" / "index.html"

    @property
    def private(self) -> Path:
        return self.output / ".readiness"

    @property
    def origin_marker(self) -> Path:
        """Only a folder that `run --into` has written has this file. It names the fleet whose results those are."""
        return self.private / "results-of.txt"
