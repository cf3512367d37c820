"""Everything that a plan may buy, as the arrays of the mathematics."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fleet_readiness.assets.planning.funds import Payers
from fleet_readiness.assets.planning.service_life import group_rows, stored_model
from fleet_readiness.assets.planning.terms import Terms
from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.planning.renewal import NEVER, Needs

# One for each cycle. The multiples of such a number, less their whole parts, spread evenly however many are taken.
_IRRATIONALS = np.sqrt([5 / 4, 2, 3, 7]) + np.array([0.5, 0, 0, 0])


def with_additions(needs: pl.DataFrame, settled: pl.DataFrame) -> pl.DataFrame:
    """The rows of renewal_needs, and one like them for each settled addition, which has no equipment_id."""
    is_bought = pl.col("is_bought")
    added = settled.select(
        "unit",
        "equipment_group",
        "lead_years",
        decision=pl.when(is_bought).then(pl.lit("add")).otherwise(pl.lit("ordered")),
        due_year="year",
        due_by=pl.lit("decision"),
        reason=pl.concat_str(pl.lit("It is decided"), "note", separator=": ", ignore_nulls=True),
        cost="price",
        renewed_kg="new_kg",
        decision_cost="quoted_cost",
        decision_source="source",
    )
    return pl.concat([needs, added], how="diagonal_relaxed")


def with_successor_lives(needs: pl.DataFrame, service_life: pl.DataFrame, years: int) -> pl.DataFrame:
    """Adds life_0, life_1 and so on: the age at which each cycle's new machine is retired, where history decides that.

    Which successor goes early cannot be known. So the machines that are due together get lives that are spread evenly
    over their group's law, and their number in each later year follows the renewal equation.
    """
    names = [f"life_{number}" for number in range(len(_IRRATIONALS))]
    rows = needs.filter("may_leave_early").sort("due_year", "equipment_group", "equipment_id", nulls_last=True)
    if rows.is_empty() or service_life.is_empty():
        return needs.with_columns(pl.lit(None, pl.Float64).alias(name) for name in names)
    shares = (0.5 + _IRRATIONALS[:, None] * np.arange(len(rows))) % 1
    lives = stored_model(service_life).lives_of_new(group_rows(rows["equipment_group"], service_life), shares, years)
    drawn = rows.select("equipment_id", **dict(zip(names, lives, strict=True)))
    return needs.join(drawn, on="equipment_id", how="left", maintain_order="left")


@dataclass(frozen=True)
class Candidates:
    """`rows` are like those of renewal_needs, and those without an equipment_id are additions."""

    rows: pl.DataFrame
    needs: Needs
    covers: Flags  # by scope and grant

    @classmethod
    def of(cls, rows: pl.DataFrame, payers: Payers, terms: Terms) -> "Candidates":
        def numbers(value: pl.Expr | str) -> Floats:
            return rows.with_columns(value=value)["value"].cast(pl.Float64).to_numpy()

        def year_number(year: pl.Expr, otherwise: int) -> Ints:
            return numbers((year - terms.first_year).fill_null(otherwise)).astype(np.int64)

        def by_action(when_overhauled: pl.Expr | int, otherwise: pl.Expr | int) -> list[Floats]:
            is_overhaul = (pl.col(name) == "overhaul" for name in ("action", "second_action"))
            return [numbers(pl.when(condition).then(when_overhauled).otherwise(otherwise)) for condition in is_overhaul]

        decision, due, lead = pl.col("decision"), pl.col("due_year"), pl.col("lead_years")
        is_fixed = decision.is_in(["must", "ordered", "add"]).fill_null(False)
        # A quote is in the money of the year that it is paid in, or else of the decision's year.
        own_lead = pl.when(due >= pl.col("successor_from")).then("successor_lead_years").when(action="overhaul").then(0)
        paid_in = pl.when(is_fixed).then(due).otherwise("decision_year") - own_lead.otherwise(lead)
        quoted = pl.col("decision_cost") / terms.prices_in(paid_in.clip(terms.first_year))
        usual = pl.col("years_per_life")
        drawn = [pl.col(name) for name in rows.columns if name.removeprefix("life_").isdigit()]
        lives = np.array(
            [
                numbers(pl.when(life.is_null()).then(usual).otherwise(pl.min_horizontal(life, "economic_years")))
                for life in drawn
            ]
        )
        odd, even = by_action(pl.col("overhaul_life").fill_null(1), 1)
        key = rows.select("unit", "equipment_group")
        options = pl.concat(key.with_columns(new_group=new) for new in (pl.lit(None, pl.String), rows["successor"]))
        payer, scope, covers = payers.of(options)
        needs = Needs.of(
            year_number(due, NEVER // 2),
            numbers("cost"),
            second_cost=numbers("second_cost"),
            criticality=numbers(pl.col("criticality").fill_null(1)),
            priority=numbers("priority"),
        )
        needs = replace(
            needs,
            life_years=np.stack([lives * odd, lives * even, np.broadcast_to(numbers("successor_years"), lives.shape)]),
            costs=np.vstack([needs.costs[:2], numbers("successor_cost")]),
            lead=np.nan_to_num([*by_action(0, lead), numbers("successor_lead_years")]).astype(np.int64),
            payer=payer.reshape(2, -1)[[0, 0, 1]],
            scope=scope.reshape(2, -1)[[0, 0, 1]],
            earliest=year_number(
                pl.when(decision == "not_before").then("decision_year").when(decision == "must").then("decision_year"),
                0,
            ),
            is_fixed=numbers(is_fixed) > 0,
            quoted=numbers(pl.when(decision == "ordered").then(0).otherwise(quoted)),
            succeeded_from=year_number(pl.col("successor_from"), NEVER),
            support_ends=year_number(pl.col("support_ends"), NEVER),
            has_grants=bool(covers.size),
        )
        return cls(rows, needs, covers)
