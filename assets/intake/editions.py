"""The editions of a register: the versions of one file, and files under other names that list the same machines."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date
from itertools import pairwise
from zoneinfo import ZoneInfo

import polars as pl

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.ledger import Ledger, Version
from fleet_readiness.assets.intake.parts import scan_records
from fleet_readiness.assets.intake.reading.contract import Load
from fleet_readiness.assets.intake.reading.days import read_day, read_period

_DATE_IN_NAME = re.compile(
    r"(?<![0-9])(?=([0-9]{4}[-_. ]?[0-9]{2}[-_. ]?[0-9]{2}|[0-9]{1,2}[-_. ]\w{1,9}[-_. ][0-9]{4}"
    r"|[0-9]{4}[-_.][0-9]{2}(?![-_.]?[0-9])|(?<![^\W_])[^\W\d_]{3,9}[-_. ]?[0-9]{4})(?![0-9]))"
)


def settle_editions(folder: FleetFolder, ledger: Ledger, versions: Sequence[Version]) -> None:
    """Sets `edition_of` for the registers among the versions that have just been read."""
    due = {id(version) for version in versions}
    families: dict[str, str] = {}  # by file
    latest: dict[str, Version] = {}  # by family
    for version in (version for version in ledger.versions if _registers(version)):
        if id(version) in due:
            repeated = (name for name, last in reversed(latest.items()) if _repeats(folder, version, last))
            version.edition_of = families.get(version.file) or next(repeated, version.file)
        families[version.file] = version.edition_of or version.file
        latest[families[version.file]] = version


def successions(ledger: Ledger, timezone: str) -> Iterator[tuple[Version, date | None]]:
    """Each version of a register that has a later edition, and the day on which that retires what it lacks."""
    families: dict[str, list[Version]] = {}
    for version in (version for version in ledger.versions if _registers(version)):
        families.setdefault(version.edition_of or version.file, []).append(version)
    for editions in families.values():
        if all(day_in_name(version.file) for version in editions):  # an old edition may be loaded late
            editions.sort(key=lambda version: day_in_name(version.file) or date.min)
        # A list of changes, or a file that was cut off, says nothing of the machines that it lacks.
        whole = [
            at
            for at, one in enumerate(editions)
            if not one.lists_changes and not any(load.is_cut for load in one.loads)
        ]
        for start, at in pairwise([0, *whole]):
            following = editions[at]
            loaded_on = following.loaded_at.replace(tzinfo=UTC).astimezone(ZoneInfo(timezone)).date()
            day = None if editions[start].file == following.file else day_in_name(following.file)
            retires = any(load.retires_missing for load in _registers(following))
            yield from ((version, (day or loaded_on) if retires else None) for version in editions[start:at])


def day_in_name(file: str) -> date | None:
    """The date in a file's name, unless it can be read in two ways. A month stands for its first day.

    >>> [str(day_in_name(name)) for name in ("fleet_20240630.csv", "30.06.2024.xlsx", "Fleet June 2024", "03-04-2024")]
    ['2024-06-30', '2024-06-30', '2024-06-01', 'None']
    """
    for found in _DATE_IN_NAME.finditer(file):
        day, period = read_day(text := found[1].replace("_", "-")), read_period(text)
        if day.vote == "either":
            return None
        if (start := day.day_first or day.month_first or (period and period[0])) and 1990 <= start.year < 2100:
            return start
    return None


def _registers(version: Version) -> list[Load]:
    return [load for load in version.loads if load.record_kind == "equipment"]


def _repeats(folder: FleetFolder, version: Version, earlier: Version) -> bool:
    """Two depots may number their machines alike, so an id repeats only with its date or, failing that, its unit."""
    new, old = _registers(version), _registers(earlier)
    columns = [{name.casefold() for load in loads for name in load.profile.columns} for loads in (new, old)]
    # Work orders may give register entries too, but only for the machines that needed work.
    is_list = not any(load.overrides or load.record_kind == "events" for load in (*version.loads, *earlier.loads))
    if not is_list or columns[0] != columns[1]:
        return False
    before, after = (
        scan_records(folder, "equipment", loads).select("equipment_id", "in_service", "unit").collect()
        for loads in (old, new)
    )
    is_same = pl.coalesce(
        pl.col("in_service") == pl.col("in_service_right"), pl.col("unit") == pl.col("unit_right"), True
    )
    repeated = before.join(after, on="equipment_id").filter(is_same)
    return 2 * repeated["equipment_id"].n_unique() > before["equipment_id"].n_unique()
