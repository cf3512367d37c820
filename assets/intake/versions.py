"""What a new version of a file leaves of the earlier ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from fleet_readiness.assets.intake.ledger import Ledger, Version
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.record_kinds import KINDS

DATE_COLUMNS = {name: column for name, kind in KINDS.items() if (column := kind.date_column)}
_NOTHING_KEPT = datetime(1, 1, 1)
NEVER = datetime(9000, 1, 1)  # a version that replaces from here on withdraws nothing


@dataclass(frozen=True)
class Standing:
    """A load, and how much of it is left."""

    version: Version
    load: Load
    is_latest: bool
    kept_before: datetime | None  # None if later versions have replaced none of it

    @property
    def is_in_force(self) -> bool:
        return self.kept_before is None or (self.load.first_at is not None and self.load.first_at < self.kept_before)


def standings(ledger: Ledger) -> list[Standing]:
    """Every load, in the order of loading."""
    return list(_newest_first(ledger))[::-1]


def replaces_from(version: Version, kind: str) -> datetime | None:
    """The instant from which this version replaces earlier versions' records of a kind. None if it replaces none."""
    if version.lists_changes:
        return None
    if any(load.replaces_all for load in version.loads if load.record_kind == kind):
        return _NOTHING_KEPT
    if kind in DATE_COLUMNS:
        starts = [load.first_at for load in version.loads if load.record_kind == kind and load.first_at]
        return version.replaces_from.get(kind, min(starts, default=None))
    return None if KINDS[kind].keeps_missing_rows else _NOTHING_KEPT


def _newest_first(ledger: Ledger) -> Iterator[Standing]:
    kinds: dict[str, set[str]] = {}
    for version in ledger.versions:
        kinds.setdefault(version.file, set()).update(load.record_kind for load in version.loads)
    cuts: dict[tuple[str, str], datetime] = {}
    latest = ledger.latest()
    for version in reversed(ledger.versions):
        for load in reversed(version.loads):
            kept_before = cuts.get((version.file, load.record_kind))
            yield Standing(version, load, latest[version.file] is version, kept_before)
        for kind in kinds[version.file]:
            if cut := replaces_from(version, kind):
                cuts[version.file, kind] = min(cut, cuts.get((version.file, kind), cut))
