"""Which column names the machine, from its name, the shape of its values, and the values that other files share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import polars as pl

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, by_name
from fleet_readiness.assets.intake.proposing.hints import is_about
from fleet_readiness.assets.intake.proposing.survey import SampledTable
from fleet_readiness.assets.settings.questions import Question

# Points for each rank of the name's hints. From _SURE on, the user is not asked.
_NAME_POINTS = {-1: 12.0, 0: 8.0, 1: 7.0, 2: 6.5, 3: 5.0, 4: 1.5, None: 0.0}
_SURE, _ENOUGH = 5.0, 1.5
_CODE = r"^\p{L}{0,8}[-_ ./]?[0-9]{1,8}(?:[-_ /]?[\p{L}0-9]{1,4})?$"  # T-104, EL294X, Pump 3
_LOCAL = r"^[^0-9]*(?:0?[0-9]|1[0-2])?[^0-9]*$"  # machines that are numbered within a site seldom go beyond 12
_EVERY_ROW = 0.99
_MOST_PARTS = 3
_SETTING = "columns.equipment_id"


@dataclass(frozen=True)
class Machines:
    parts: tuple[SampledColumn, ...]  # the column, or those that are joined
    ids: SampledColumn
    is_sure: bool = True
    is_stated: bool = False  # by the user, or by the column's own name

    def doubted(self) -> "Machines":
        return replace(self, is_sure=self.is_stated)


def joined(*parts: SampledColumn, is_sure: bool = True) -> Machines:
    values = pl.select(pl.concat_str([pl.lit(part.values) for part in parts], separator="-")).to_series()
    ids = parts[0] if len(parts) == 1 else SampledColumn(parts[-1].name, values)
    return Machines(parts, ids, is_sure, ids.rank("equipment_id") == -1)


def find_machines(table: SampledTable, others: Sequence[SampledTable]) -> Machines:
    """Without a likely column, each sheet is taken to be about one machine."""
    if names := table.answers.get(_SETTING):
        columns = {column.name: column for column in table.columns}
        return replace(joined(*[columns[name] for name in names if name] or [table.machine_labels]), is_stated=True)
    candidates = _candidates(table)
    foreign = [column for other in others for column in _candidates(other)]
    finest = max((len(column.counts) for column in candidates if _is_well_named(column)), default=0)
    shared = {column: max((_shared_points(column, one) for one in foreign), default=0) for column in candidates}
    scores = {column: _own_points(column, table, finest) + shared[column] for column in candidates}
    best = max(scores, key=lambda column: scores[column] + 3 * column.filled_share, default=None)
    if not (best and shared[best]):
        registers = (key for key in foreign if key.is_unique and _is_well_named(key))
        if pair := next(filter(None, (_joined_pair(table, key) for key in registers)), None):
            return pair
    is_titled = all(place.machine for place in table.places)
    if best is None or scores[best] < (_SURE if is_titled else _ENOUGH):
        return joined(table.machine_labels, is_sure=is_titled)
    # Words may as well be types, "Plant Code" a site, and so may any column beside a finer one.
    is_id_like = (
        best.mostly("[0-9]|^..?$", 0.5) and not is_about(best.words, "site") and len(best.counts) * 1.1 > finest
    )
    is_sure = scores[best] >= _SURE and bool(is_id_like or shared[best] or best.rank("equipment_id") == -1)
    return _within_site(table, best, is_shared=bool(shared[best])) or joined(best, is_sure=is_sure)


def one_a_row(table: SampledTable, machines: Machines) -> Machines:
    """In a register each row is a machine, so the identifier must tell the rows apart. Any that does counts alike."""

    def share(one: Machines) -> float:
        ids = one.ids.values.head(table.samples[0].height)
        return ids.drop_nulls().n_unique() / max(len(ids), 1)

    if machines.is_stated or share(machines) >= _EVERY_ROW:
        return replace(machines, is_sure=len(machines.parts) == 1 or machines.is_sure)
    usable = [one for one in table.columns if one.is_text or one.is_named("equipment_id") or one.mostly("^[0-9]{9}")]
    usable = [one for one in usable if not (one.is_date or one.mostly(r"^.{60}|^[0-9]+[.,][0-9]*[1-9]$", 0.05))]
    keys = [machines, *map(joined, sorted(usable, key=lambda one: -_own_points(one, table, 0)))]
    for _ in range(_MOST_PARTS - 1):
        best = max(keys, key=share)
        if share(best) < (_EVERY_ROW if len(best.parts) > 1 else 0.9) and not best.ids.is_label:
            keys += [joined(*sorted({*best.parts, one}, key=table.columns.index)) for one in usable]
    best = max(keys, key=lambda key: min(share(key), _EVERY_ROW))
    if share(best) - share(machines) < 1 - _EVERY_ROW:  # nothing tells the rows of one machine apart
        return replace(machines, is_sure=machines.is_sure and share(machines) >= MOSTLY)
    return replace(best, is_sure=len(best.parts) == 1 and share(best) >= _EVERY_ROW and not machines.is_sure)


def machine_question(table: SampledTable, machines: Machines) -> Question:
    others = sorted(table.columns, key=lambda one: (one.is_date, -_own_points(one, table, 0), not one.is_text))
    choices = {column.name: column.examples for column in (*machines.parts, *others) if column.name and column.counts}
    choices[""] = "none: each file is about one machine, and is named for it"
    text = "Which column names the machine? Give several if it takes more than one."
    return Question(_SETTING, text, choices, [part.name for part in machines.parts], takes_many=True)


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
        is_value = column.mostly(r"\p{Sc}|^-?[0-9]+[.,][0-9]*[1-9]$|^.{60}") or column.share_of("measure") > 0.5
        if column.is_avoided("equipment_id") or column.filled_share < 0.3 or column.is_time or is_value:
            return column.rank("equipment_id") == -1
        return _is_well_named(column) or not (column.is_date or column.is_year or column.is_flag)

    return list(filter(could_be, table.columns))


def _shared_points(column: SampledColumn, other: SampledColumn) -> float:
    """For values in common with a column of another file."""
    common = len(column.keys & other.keys)
    if common * 2 <= min(len(column.keys), len(other.keys)):
        return 0.0
    if _is_well_named(other) and (_is_well_named(column) or column.is_text):
        return 5.0
    # Small numbers agree by chance, as two counts of rows do.
    if column.is_number and (column.typical < 1000 or common < MOSTLY * len(column.keys)):
        return 3.5 * (_is_well_named(other) and column.is_named("equipment_id") and not column.is_unique)
    return 5.0 if _is_well_named(other) else 3.0 * (column.is_unique or other.is_unique)


def _joined_pair(table: SampledTable, key: SampledColumn) -> Machines | None:
    """Two columns, such as a site and a number, that another file writes as one identifier."""
    starts, ends = ({identifier.partition("-")[part] for identifier in key.counts} for part in (0, 2))
    firsts, seconds = (
        [column for column in table.columns if len(column.counts.keys() & parts) * 2 > len(column.counts)]
        for parts in (starts, ends)
    )
    pairs = [joined(first, second) for first, second in product(firsts, seconds) if first is not second]
    best = max(pairs, key=lambda pair: len(pair.ids.keys & key.keys), default=None)
    return best if best and len(best.ids.keys & key.keys) * 2 > len(best.ids.keys) else None


def _within_site(table: SampledTable, column: SampledColumn, *, is_shared: bool) -> Machines | None:
    """Unit 1 of each power station is another machine. A high number at several sites is likelier one that moves."""
    is_local = column.mostly(_LOCAL, _EVERY_ROW)
    sites = [site for site in by_name(table.columns, "unit") if site is not column and site.filled_share > MOSTLY]
    # A department or a location may as well be who did the work, or where on the machine.
    pairs = [joined(one, column) for one in sites if (is_local and column.is_number) or is_about(one.words, "site")]
    pair = next((pair for pair in pairs if len(pair.ids.counts) >= 1.5 * len(column.counts)), None)
    is_doubtful = (is_local or not is_shared) and column.rank("equipment_id") != -1
    return (pair if is_local else joined(column)).doubted() if pair and is_doubtful else None
