"""Which column names the machine, from its name, the shape of its values, and the values that other files share."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, by_name
from fleet_readiness.assets.intake.proposing.hints import is_about
from fleet_readiness.assets.intake.proposing.survey import SampledTable

# Points for each rank of the name's hints. From _SURE on, the user is not asked.
_NAME_POINTS = {-1: 12.0, 0: 8.0, 1: 7.0, 2: 6.5, 3: 5.0, 4: 1.5, None: 0.0}
_SURE, _ENOUGH = 5.0, 1.5
_CODE = r"^\p{L}{0,8}[-_ ./]?[0-9]{1,8}(?:[-_ /]?[\p{L}0-9]{1,4})?$"  # T-104, EL294X, Pump 3
_FEW_NUMBERS = 12  # machines that are numbered within a site seldom go beyond this


@dataclass(frozen=True)
class Machines:
    parts: tuple[SampledColumn, ...]  # the column, or the two that are joined
    ids: SampledColumn
    is_sure: bool = True


def find_machines(table: SampledTable, others: Sequence[SampledTable]) -> Machines | None:
    candidates = _candidates(table)
    foreign = [column for other in others for column in _candidates(other)]
    finest = max((len(column.counts) for column in candidates if _is_well_named(column)), default=0)
    scores = {
        column: _own_points(column, table, finest) + max((_shared_points(column, one) for one in foreign), default=0)
        for column in candidates
    }
    best = max(scores, key=lambda column: scores[column] + 3 * column.filled_share, default=None)
    if not (best and any(_shared_points(best, other) for other in foreign)):
        registers = (key for key in foreign if key.is_key and _is_well_named(key))
        if pair := next(filter(None, (_joined_pair(table, key) for key in registers)), None):
            return pair
    if (labels := table.machine_labels) and (best is None or scores[best] < _SURE):
        return Machines((labels,), labels)
    if best is None or scores[best] < _ENOUGH:
        return None
    return (
        _within_plant(candidates, best) or _within_site(table, best) or Machines((best,), best, scores[best] >= _SURE)
    )


def _own_points(column: SampledColumn, table: SampledTable, finest: int) -> float:
    """`finest` is the most values that any well-named column of the table has."""
    name = _NAME_POINTS[column.rank("equipment_id")]
    if _is_well_named(column):
        # Beside a finer identifier, a column called "Vehicle" holds the make or the type.
        return name - 3.5 * (len(column.counts) * 1.5 < finest)
    shape = 2.0 * column.mostly(_CODE) + 1.5 * (column is table.columns[0])
    return min(name + shape * column.is_text, _SURE - 1)


def _is_well_named(column: SampledColumn) -> bool:
    return _NAME_POINTS[column.rank("equipment_id")] >= _SURE


def _candidates(table: SampledTable) -> list[SampledColumn]:
    def could_be(column: SampledColumn) -> bool:
        if column.rank("equipment_id") == -1:
            return True
        if column.is_avoided("equipment_id") or column.filled_share < 0.3 or column.is_time:
            return False
        if column.mostly(r"\p{Sc}|^-?[0-9]+[.,][0-9]*[1-9]$|^.{60}") or column.share_of("measure") > 0.5:
            return False
        if _is_well_named(column):
            return True
        is_kind = max(map(column.share_of, ("planned", "fault", "finished", "yes", "no"))) > 0.5 and column.is_text
        return not (column.is_date or column.is_year or is_kind)

    candidates = [column for column in table.columns if could_be(column)]
    # In a fuel log, the pump is where a machine was filled.
    others = [column for column in candidates if not column.words.startswith("pump")]
    return others if table.mentions("fuel") and any(map(_is_well_named, others)) else candidates


def _shared_points(column: SampledColumn, other: SampledColumn) -> float:
    """For values in common with a column of another file."""
    common = len(column.keys & other.keys)
    if common * 2 <= min(len(column.keys), len(other.keys)):
        return 0.0
    if _is_well_named(other) and (_is_well_named(column) or column.is_text):
        return 5.0
    # Small numbers agree by chance, as two counts of rows do.
    if column.is_number and (column.typical < 1000 or common < MOSTLY * len(column.keys)):
        return 3.5 * (_is_well_named(other) and column.is_named("equipment_id") and not column.is_key)
    return 5.0 if _is_well_named(other) else 3.0 * (column.is_key or other.is_key)


def _pair(first: SampledColumn, second: SampledColumn, *, is_sure: bool = True) -> Machines:
    return Machines((first, second), SampledColumn(second.name, first.values + "-" + second.values), is_sure)


def _joined_pair(table: SampledTable, key: SampledColumn) -> Machines | None:
    """Two columns, such as a site and a number, that another file writes as one identifier."""
    starts, ends = ({identifier.partition("-")[part] for identifier in key.counts} for part in (0, 2))
    firsts, seconds = (
        [column for column in table.columns if len(column.counts.keys() & parts) * 2 > len(column.counts)]
        for parts in (starts, ends)
    )
    pairs = [_pair(first, second) for first, second in product(firsts, seconds) if first is not second]
    best = max(pairs, key=lambda pair: len(pair.ids.keys & key.keys), default=None)
    return best if best and len(best.ids.keys & key.keys) * 2 > len(best.ids.keys) else None


def _within_plant(candidates: Sequence[SampledColumn], best: SampledColumn) -> Machines | None:
    """ "Plant Code" is a machine on a building site, but beside "Generator ID" it is the site."""
    named = [column for column in candidates if column.rank("equipment_id") == 0 and column.filled_share > MOSTLY]
    sites = [column for column in named if column.is_named("unit")]
    pairs = [_pair(site, one, is_sure=False) for site in sites for one in named if one not in sites]
    finer = (pair for pair in pairs if all(len(pair.ids.counts) >= 1.2 * len(part.counts) for part in pair.parts))
    return next((pair for pair in finer if best in pair.parts), None)


def _within_site(table: SampledTable, column: SampledColumn) -> Machines | None:
    """Units 1 and 2 of each power station are different machines, and so is each building's "Lift 1"."""
    is_small_number = column.mostly(r"^[0-9]{1,2}$") and len(column.counts) <= _FEW_NUMBERS
    is_fixed = all(is_about(f"{column.words} {value.lower()}", "fixed_plant") for value in islice(column.counts, 20))
    if not (is_small_number or is_fixed) or column.rank("equipment_id") == -1:
        return None
    sites = [site for site in by_name(table.columns, "unit") if site is not column and site.filled_share > MOSTLY]
    # A department or a location may as well be who did the work, or where on the machine.
    sites = [site for site in sites if is_small_number or is_about(site.words, "site")]
    pairs = (_pair(site, column, is_sure=False) for site in sites)
    return next((pair for pair in pairs if len(pair.ids.counts) >= 1.5 * len(column.counts)), None)
