"""Which column names the machine. Values shared with another file tell more than a column's name does."""

from collections.abc import Sequence
from itertools import product

from fleet_readiness.assets.intake.proposing.survey import SampledColumn, SampledSheet, best_named


def machine_column(table: SampledSheet, others: Sequence[SampledSheet]) -> tuple[list[str], SampledColumn] | None:
    """The names of the column, or of the two that are joined, and the identifiers."""
    candidates = [column for column in table.columns if column.distinct and not column.is_date and not column.is_time]
    foreign = [column for other in others for column in other.columns if column.distinct and not column.is_date]
    shared = {column: max((_shared(column, other) for other in foreign), default=0) for column in candidates}
    if any(shared.values()):
        column = max(shared, key=lambda column: shared[column])
        return [column.name], column
    for key in foreign:
        if key.is_key and key.rank("equipment_id") is not None and (pair := _joined_pair(candidates, key)):
            return pair
    named = best_named(candidates, "equipment_id")
    found = named or next((column for column in candidates if not column.is_number), None)
    return ([found.name], found) if found else None


def _shared(column: SampledColumn, other: SampledColumn) -> int:
    """How many identifiers the two have in common, if one lists the machines and the other refers to them."""
    are_named = column.rank("equipment_id") is not None and other.rank("equipment_id") is not None
    if not (column.is_key or other.is_key) or (column.is_number and not are_named):
        return 0
    # Two counts of rows, both called id, agree by chance.
    if column.is_number and column.is_key and other.is_key:
        return 0
    common = len(column.distinct & other.distinct)
    return common if common * 2 > min(len(column.distinct), len(other.distinct)) else 0


def _joined_pair(candidates: Sequence[SampledColumn], key: SampledColumn) -> tuple[list[str], SampledColumn] | None:
    """Two columns, such as a site and a number, that the other file writes as one identifier."""
    starts, ends = ({identifier.partition("-")[part] for identifier in key.distinct} for part in (0, 2))
    firsts, seconds = (
        [column for column in candidates if len(column.distinct & parts) * 2 > len(column.distinct)]
        for parts in (starts, ends)
    )
    pairs = [
        ([first.name, second.name], SampledColumn(key.name, first.values + "-" + second.values))
        for first, second in product(firsts, seconds)
        if first is not second
    ]
    best = max(pairs, key=lambda pair: len(pair[1].distinct & key.distinct), default=None)
    return best if best and len(best[1].distinct & key.distinct) * 2 > len(best[1].distinct) else None
