"""A plan as rows, one for each renewal or added machine."""

import json
from collections.abc import Sequence

import numpy as np
import polars as pl

from fleet_readiness.assets.planning.candidates import Candidates
from fleet_readiness.assets.planning.funds import Payers
from fleet_readiness.assets.planning.terms import Terms
from readiness_math.planning.renewal import SUCCESSOR, Cycle

FILLS_A_VACANCY = "Fills an authorised place, to raise readiness"

_NEXT_LIFE = {
    "cost": "Reaches its economic life again",
    "history": "Stands for the successors that are usually retired",
    "support": "Its group must be gone",
    "successor": "Its successor's life runs out",
}


def purchase_rows(candidates: Candidates, cycles: Sequence[Cycle], payers: Payers, terms: Terms) -> pl.DataFrame:
    """The rows of `purchases`, but for their timing. A machine that the register says is coming is no purchase."""
    parts = [_cycle_rows(candidates, cycles, number, payers, terms) for number in range(len(cycles))]
    prices = terms.prices_in(pl.coalesce("order_year", "due_order_year"))
    rows = pl.concat(parts).filter(pl.col("equipment_id").is_not_null() | pl.col("decision").ne_missing("ordered"))
    if terms.inflation:
        rows = rows.with_columns((pl.col("cost") * prices).round(6))
    return rows.sort(
        "year", "due_year", "equipment_id", "unit", "equipment_group", nulls_last=True, maintain_order=True
    )


def _cycle_rows(
    candidates: Candidates, cycles: Sequence[Cycle], number: int, payers: Payers, terms: Terms
) -> pl.DataFrame:
    cycle, first_year, is_first = cycles[number], terms.first_year, number == 0
    is_funded, is_successor = cycle.year < len(terms.years), pl.Series(cycle.bought == SUCCESSOR)
    arrives = np.where(is_funded, cycle.year + cycle.lead, np.maximum(len(terms.years), cycle.needed))
    rows, needs = candidates.rows[cycle.machine], candidates.needs
    # A machine that waits for its successor was due for one of its own kind, with that lead time.
    has_waited = is_successor.to_numpy() & (cycle.needed < needs.succeeded_from[cycle.machine])
    lead_if_on_time = np.where(has_waited, needs.lead[number % 2, cycle.machine], cycle.needed - cycle.due)
    is_due, is_added = pl.col("due_year").is_not_null(), pl.col("equipment_id").is_null()
    if is_first:
        due_by = pl.when(is_due).then("due_by").otherwise(pl.lit("readiness"))
        for_readiness = pl.when(is_added).then(pl.lit(FILLS_A_VACANCY)).otherwise(pl.lit("Renewed to raise readiness"))
        reason = pl.when(is_due).then("reason").otherwise(for_readiness)
    else:
        due_by, reason = _worn_again(candidates, cycles[number - 1], cycle, number)
    prefix, funds = "second_" * (number % 2), pl.Series([None, *payers.names(of_grants=False)], dtype=pl.String)
    is_quoted = pl.Series(~np.isnan(candidates.needs.quoted[cycle.machine]) & is_first)
    action = (
        pl.when(is_added).then(pl.lit("add")).when(is_successor).then(pl.lit("replace")).otherwise(f"{prefix}action")
    )
    return rows.select(
        "equipment_id",
        "equipment_group",
        "unit",
        *(pl.when(is_first).then(name) for name in ("priority", "doubt", "decision", "decision_source")),
        cycle=pl.lit(number + 1, pl.Int64),
        due_year=cycle.needed + first_year,
        year=pl.when(pl.Series(is_funded)).then(pl.Series(arrives + first_year)),
        due_order_year=np.maximum(cycle.needed - lead_if_on_time, 0) + first_year,
        order_year=pl.when(pl.Series(is_funded)).then(pl.Series(cycle.year + first_year)),
        action=action,
        new_group=pl.when(is_successor).then("successor"),
        cost=pl.Series(cycle.cost, nan_to_null=True),
        is_cost_assumed=pl.col(f"is_{prefix}cost_assumed") & ~is_successor & ~is_quoted,
        fund=funds.gather(candidates.needs.payer[cycle.bought, cycle.machine]),
        due_by=due_by,
        reason=reason,
        years_late=np.maximum(arrives - cycle.needed, 0),
        years_early=np.maximum(cycle.needed - arrives, 0),
        successor_from="successor_from",
    ).hstack(_grants(cycle, payers, terms))


def _worn_again(candidates: Candidates, before: Cycle, cycle: Cycle, number: int) -> tuple[pl.Expr, pl.Expr]:
    """What ends the life that the cycle before gave, and that in words."""
    place, lives = np.searchsorted(before.machine, cycle.machine), candidates.needs.life_years
    life = pl.Series(lives[before.bought[place], (number - 1) % lives.shape[1], cycle.machine], nan_to_null=True)
    years = pl.Series(cycle.needed - before.year[place] - before.lead[place])
    limit = pl.coalesce(
        pl.when(pl.lit(life).is_null() | (pl.lit(years) < (pl.lit(life) + 0.5).floor())).then(pl.lit("support")),
        pl.when(pl.Series(before.bought[place] == SUCCESSOR)).then(pl.lit("successor")),
        pl.when(pl.col("life_0").is_null()).then("renewed_due_by"),
        pl.when(pl.lit(life) >= pl.col("economic_years")).then(pl.lit("cost")),
        pl.lit("history"),
    )
    words = limit.replace_strict(_NEXT_LIFE, default=pl.format("Life by {} runs out again", limit))
    age = pl.when(limit == "support").then(years).otherwise(life).round(1)
    return limit, pl.format("{}, {} years after cycle {}", words, age, pl.lit(number))


def _grants(cycle: Cycle, payers: Payers, terms: Terms) -> pl.DataFrame:
    """By purchase, grant_amount and grants, in the money of the order's year."""
    purchase, names = cycle.granted[:, 0].astype(np.int64), payers.names(of_grants=True)
    amounts = (cycle.granted[:, 2] * (1.0 + terms.inflation) ** cycle.year[purchase]).round(4)
    paid: dict[int, dict[str, float]] = {}
    for row, grant, amount in zip(purchase.tolist(), cycle.granted[:, 1].tolist(), amounts.tolist(), strict=True):
        paid.setdefault(row, {})[names[int(grant)]] = amount
    texts = pl.repeat(None, len(cycle.year), dtype=pl.String, eager=True)
    if paid:
        listed = ([{"fund": name, "amount": amount} for name, amount in own.items()] for own in paid.values())
        texts = texts.scatter(list(paid), [json.dumps(own, ensure_ascii=False) for own in listed])
    return pl.DataFrame(
        {"grant_amount": np.bincount(purchase, amounts, len(cycle.year)).astype(float), "grants": texts}
    )
