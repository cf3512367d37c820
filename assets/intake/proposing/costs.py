"""Which column holds the cost of maintenance, or which columns add up to it."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.assets.intake.proposing.columns import MOSTLY, SampledColumn, by_name

_LEAST_MONEY = 20  # under a bare "Labor" or "Parts", smaller numbers are hours or pieces
_ROUNDING = 0.05


def cost_columns(numbers: Sequence[SampledColumn]) -> list[SampledColumn]:
    """The total if there is one, and else its parts. One part alone would pass for the whole, so it is not given."""
    parts = [column for column in by_name(numbers, "cost_part") if _is_money(column)]
    totals = [column for column in by_name(numbers, "cost") if column not in parts]
    purposes = [column for column in by_name(numbers, "cost_purpose") if column not in parts and _is_money(column)]
    for addends in (purposes + parts, purposes, parts):
        for total in totals:
            if _is_sum(total, [column for column in addends if column is not total]):
                return [total]
    # "Maintenance" may include "Repairs", or stand beside it.
    if len(purposes) > 1 and not any(_includes(total, purposes) for total in totals if total.rank("cost") == 0):
        return purposes
    return totals[:1] or (parts if len(parts) > 1 else [])


def _is_money(column: SampledColumn) -> bool:
    """A bare "Part" or "Vendor" may be a number that names one."""
    if column.is_named("money") or column.mostly(r"\p{Sc}") or not column.typical:
        return True
    return column.typical >= _LEAST_MONEY and ("total" in column.words or column.mostly(r"[.,][0-9]{1,2}$", 0.2))


def _is_sum(total: SampledColumn, addends: Sequence[SampledColumn]) -> bool:
    if len(addends) < 2:
        return False
    added = pl.select(pl.sum_horizontal(pl.lit(column.numbers) for column in addends)).to_series()
    is_equal = ((total.numbers - added).abs() <= _ROUNDING).filter(added > 0)
    return is_equal.sum() >= max(MOSTLY * len(is_equal), 1)


def _includes(total: SampledColumn, purposes: Sequence[SampledColumn]) -> bool:
    others = [column for column in purposes if column is not total]
    is_general = "total" in total.words or "maintenance" in total.words
    return is_general and all((total.numbers >= column.numbers).all() for column in others)
