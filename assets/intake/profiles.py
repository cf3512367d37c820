"""Holding the profile of a load, which is its columns and how often each field is filled, against earlier ones."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.intake.inbox_files import natural_order
from fleet_readiness.assets.intake.ledger import Version
from fleet_readiness.assets.intake.reading.contract import Load

_FEWEST_ROWS, _FEWEST_BLANK_ROWS = 10, 3  # to tell that a field is mostly blank, or wholly blank, by more than chance
_STAND_INS = {"up_at": "down_hours", "down_hours": "up_at", "kg": "up_hours", "up_hours": "kg"}


@dataclass(frozen=True)
class LostField:
    load: Load
    field: str
    earlier: Version
    new_columns: list[str]  # those that nothing reads, and that came when the field's column went

    @property
    def detail(self) -> str:
        state = "is mostly blank" if self.field in self.load.profile.filled else "has no column"
        rename = f", perhaps renamed to {self._new_names}" if self.new_columns else ""
        return (
            f"{self.field} {state}{rename}, but was filled in {self.earlier.file} of {self.earlier.loaded_at:%Y-%m-%d}"
        )

    def refusal(self, file: str) -> str:
        return (
            f"{file}: it has no column for {self.field}, which the last export had filled, and it has the new column "
            f"{self._new_names}. If that was renamed, map it in a [[source]]: columns = {{ {self.field} = "
            f'"{self.new_columns[0]}" }}. If {self.field} is gone for good, say without = ["{self.field}"] there. '
            "The earlier records are kept."
        )

    @property
    def _new_names(self) -> str:
        return listed(f'"{name}"' for name in self.new_columns)


class Predecessors:
    """What came before each version: the earlier versions of its file, or else the last file of its series."""

    def __init__(self, versions: Sequence[Version]) -> None:
        self._series: dict[str, list[Version]] = {}
        self._places: dict[int, int] = {}
        self._firsts = {version.file: version for version in reversed(versions)}
        for version in versions:
            series = self._series.setdefault(_series_of(version), [])
            self._places[id(version)] = len(series)
            series.append(version)

    def of(self, version: Version) -> list[Version]:
        """The newest first. A version that is not among them comes after them all."""
        earlier = self._series.get(_series_of(version), [])[: self._places.get(id(version))]
        if self._firsts.get(version.file, version) is not version:
            return [other for other in reversed(earlier) if other.file == version.file]
        alike = (other for other in reversed(earlier) if other.loads and _rules_of(other) == _rules_of(version))
        last = next((other for other in alike if natural_order(other.file) < natural_order(version.file)), None)
        return [last] if last else []


def renaming(version: Version, loaded: Predecessors) -> str | None:
    """The refusal of a new version in which a column seems to have been renamed."""
    renamed = (lost for lost in lost_fields(version, loaded.of(version)) if lost.new_columns)
    return next((lost.refusal(version.file) for lost in renamed), None)


def lost_fields(version: Version, predecessors: Sequence[Version]) -> Iterator[LostField]:
    """A field stays lost, night after night, until it is back or its source says that it is gone."""
    for load in (load for load in version.loads if load.rows_loaded):
        told = {name for source in version.sources for name in (*source.get("without", ()), *source.get("values", ()))}
        earlier = [(other, match) for other in predecessors if (match := _counterpart(load, other))]
        for place, (other, before) in enumerate(earlier):
            for field in sorted(before.profile.filled.keys() - told):
                if _is_lost(field, load, before):
                    told.add(field)
                    is_new_gap = place == 0 and field not in load.profile.filled
                    new = [name for name in load.profile.unread if name not in before.profile.columns]
                    yield LostField(load, field, other, new if is_new_gap else [])


def _is_lost(field: str, load: Load, before: Load) -> bool:
    filled, was_filled = load.profile.filled, before.profile.filled
    stand_in = _STAND_INS.get(field, "")
    if field not in filled:
        return was_filled[field] > 0 and not filled.get(stand_in)
    share, earlier_share = filled[field] / load.rows_loaded, was_filled[field] / before.rows_loaded
    has_enough_rows = load.rows_loaded >= (_FEWEST_ROWS if share or stand_in else _FEWEST_BLANK_ROWS)
    is_made_up_for = 2 * filled.get(stand_in, 0) > load.rows_loaded
    return has_enough_rows and earlier_share > 0.5 and 2 * share < earlier_share and not is_made_up_for


def _counterpart(load: Load, version: Version) -> Load | None:
    """Its load of the same kind that is most like this one. A sheet may be read by several sources, or be renamed."""
    alike = [other for other in version.loads if other.record_kind == load.record_kind and other.rows_loaded]
    fields = load.profile.filled.keys()
    return min(
        alike, key=lambda other: (other.sheet != load.sheet, len(fields ^ other.profile.filled.keys())), default=None
    )


def _series_of(version: Version) -> str:
    return re.sub("[0-9]+", "0", version.file.casefold())


def _rules_of(version: Version) -> list[object]:
    """Files that differ only in a number, yet are mapped differently, come from different systems."""
    return [source.get(key) for source in version.sources for key in ("columns", "profile") if key in source]
