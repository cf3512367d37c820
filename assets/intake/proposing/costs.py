"""Which column holds the cost of maintenance, or which columns add up to it."""

from collections.abc import Sequence

from fleet_readiness.assets.intake.proposing.columns import SampledColumn, by_name

_LEAST_MONEY = 20  # under a bare "Labor" or "Parts", smaller numbers are hours or pieces


def cost_columns(numbers: Sequence[SampledColumn], *, is_order: bool = False) -> list[SampledColumn]:
    """The total if there is one, and else its parts. One part alone would pass for the whole, so it is not given."""
    parts = [column for column in by_name(numbers, "cost_part") if _is_money(column)]
    totals = [column for column in by_name(numbers, "cost") if column not in parts]
    purposes = [column for column in by_name(numbers, "cost_purpose") if column not in parts and _is_money(column)]
    # A total is never below what it includes. "Maintenance" may include "Repairs", or stand beside it.
    for total in (one for one in totals if {"total", "maintenance"} & {*one.words.split()}):
        if all((total.numbers >= one.numbers).all() for one in {*purposes, *totals[:1]}):
            return [total]
    # The only sum of money on a work order is its cost.
    money = [column for column in numbers if is_order and column.mostly(r"\p{Sc}")]
    only = [one for one in money if len(money) == 1 and not (one.is_avoided("cost") or one in parts)]
    return purposes if len(purposes) > 1 else totals[:1] or (parts if len(parts) > 1 else only)


def _is_money(column: SampledColumn) -> bool:
    """A bare "Part" or "Vendor" may be a number that names one."""
    if column.is_named("money") or column.mostly(r"\p{Sc}") or not column.typical:
        return True
    return column.typical >= _LEAST_MONEY and ("total" in column.words or column.mostly(r"[.,][0-9]{1,2}$", 0.2))
