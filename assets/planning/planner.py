"""Turning renewal needs and budgets into a plan. The pipeline and `readiness plan` both go through here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from fleet_readiness.assets.planning.candidates import Candidates, with_additions, with_successor_lives
from fleet_readiness.assets.planning.funds import Payers
from fleet_readiness.assets.planning.graded_units import GradedUnits
from fleet_readiness.assets.planning.outlook import NEW_KG, own_kg
from fleet_readiness.assets.planning.purchases import purchase_rows
from fleet_readiness.assets.planning.silence import solver_silenced
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.planning.timing import with_timing
from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning.readiness_plan import MostReadiness
from readiness_math.planning.renewal import ByPriority, Grants, LeastLateness, Objective, Purse, least_first_fund
from readiness_math.planning.unit_model import share_new

Budgets = Mapping[int, float | None]  # the general budget of each plan year in order; None is no limit

LATENESS, READINESS, PRIORITY = "lateness", "readiness", "priority"


@dataclass(frozen=True)
class Plan:
    purchases: pl.DataFrame  # as in the table of that name
    late_gap: int | None = None  # machine-years by which a longer search might lower those late
    early_gap: int | None = None
    stated_loss: float = 0  # readiness, summed over units and years, that funding stated years first has cost

    @property
    def renewals(self) -> pl.DataFrame:
        return self.purchases.drop_nulls("equipment_id")


class Planner:
    """Plans for one fleet, from the tables of these names. What the plans share is worked out once, when asked for."""

    def __init__(
        self,
        renewal_needs: pl.DataFrame,
        terms: Terms,
        planning_lines: pl.DataFrame,
        equipment_forecast: pl.LazyFrame,
        service_life: pl.DataFrame,
        plan_funds: pl.DataFrame,
        settled_additions: pl.DataFrame,
    ) -> None:
        self.needs, self.terms, self.funds = renewal_needs.sort("equipment_id"), terms, plan_funds
        self.settled, self._lines, self._forecasts = settled_additions, planning_lines, equipment_forecast
        self._rows = with_additions(with_successor_lives(self.needs, service_life, len(terms.years)), settled_additions)

    @cached_property
    def graded(self) -> GradedUnits | None:
        if self._lines.is_empty() or not self._lines["is_graded"].any():
            return None
        return GradedUnits.of(self._rows, self._lines, *self._outlook)

    def plan(self, budgets: Budgets, objective: str, time_limit: float, funds: pl.DataFrame | None = None) -> Plan:
        """`funds` stands in for plan_funds, with other amounts. With no graded unit, readiness means least lateness."""
        payers = Payers(self.funds if funds is None else funds)
        later: Objective = ByPriority() if objective == PRIORITY else LeastLateness(time_limit)
        for_readiness = self._for_readiness(self.graded, time_limit) if objective == READINESS and self.graded else None
        candidates = self._places if for_readiness else self._due
        amounts = np.vstack([_limits(budgets), payers.by_year("amount", len(budgets), of_grants=False)])
        with solver_silenced:
            cycles = list(
                candidates.needs.cycles(self._purse(candidates, payers, amounts), for_readiness or later, later)
            )
        rows = purchase_rows(candidates, cycles, payers, self.terms)
        rows = with_timing(
            rows, amounts, payers, objective if for_readiness or objective == PRIORITY else LATENESS, self.terms
        )
        if for_readiness:
            return Plan(rows, stated_loss=for_readiness.stated_loss)
        if objective == PRIORITY or candidates.needs.has_grants:  # neither has a bound
            return Plan(rows)
        return Plan(rows, sum(cycle.late_gap for cycle in cycles), sum(cycle.early_gap for cycle in cycles))

    def budget_for_no_backlog(self, time_limit: float) -> float:
        """The least general budget, the same each year, that leaves none of its own machines late."""
        payers, years = Payers(self.funds), len(self.terms.years)
        others = np.full((len(payers.names(of_grants=False)), years), np.inf)

        def purse_with(budget: float) -> Purse:
            return self._purse(self._due, payers, np.vstack([np.full(years, budget), others]))

        with solver_silenced:
            return least_first_fund(self._due.needs, purse_with, self.terms.inflation, time_limit)

    def readiness(self, plan: Plan) -> Floats:
        """By year and graded unit, as in unit_readiness_ahead. It has no columns if there are no such units."""
        if not self.graded:
            return np.zeros((len(self.terms.years), 0))
        key, is_machine = ["unit", "equipment_group", "equipment_id"], pl.col("equipment_id").is_not_null()
        number = pl.when(is_machine).then(0).otherwise(pl.int_range(pl.len()).over(*key, "is_settled"))
        is_settled = ~is_machine & pl.col("due_by").eq_missing("decision")
        bought = plan.purchases.filter(~is_settled, cycle=1).with_columns(is_settled=False).sort("year")
        places = (
            self.graded.places.with_columns(is_settled=is_settled)
            .with_columns(number=number)
            .join(
                bought.select(*key, "is_settled", "year", "new_group", number=number),
                on=[*key, "is_settled", "number"],
                how="left",
                nulls_equal=True,
                maintain_order="left",
            )
            .select(year=pl.when("is_settled").then("due_year").otherwise("year"), new_kg=NEW_KG)
        )
        return replace(self.graded.model, new_kg=places["new_kg"].to_numpy()).readiness(
            self._year_numbers(places["year"])
        )

    def mean_kg(self, plan: Plan) -> float | None:
        """The mean of renewal_years.kg_with_plan."""
        first = plan.renewals.filter(cycle=1).select("equipment_id", "year", "new_group")
        rows = self.needs.join(first, on="equipment_id", how="left", maintain_order="left").select(
            "year", new_kg=NEW_KG
        )
        kg = self._outlook[0]
        share = share_new(np.arange(len(kg)), self._year_numbers(rows["year"]))
        with_plan = np.ma.masked_invalid(kg + share * np.nan_to_num(rows["new_kg"].to_numpy() - kg))
        return round(float(with_plan.mean(axis=1).mean()), 12) if with_plan.count() else None

    def _for_readiness(self, graded: GradedUnits, time_limit: float) -> MostReadiness:
        places, years = graded.places, len(self.terms.years)
        is_left_alone = pl.col("retires_at").is_not_null() | pl.col("stated_year").is_not_null()
        is_left_alone |= pl.col("decision").is_in(["must", "ordered", "drop", "add"]).fill_null(False)
        earliest = pl.when(is_left_alone).then(years).otherwise(pl.col("vacant_from").fill_null(0))
        return MostReadiness(
            graded.model,
            is_stated=places["due_by"].is_in(["stated", "support"]).fill_null(False).to_numpy(),
            earliest=places.select(earliest).to_series().cast(pl.Int64).to_numpy(),
            time_limit=time_limit,
            successor_kg=places["successor_kg"].to_numpy(),
        )

    def _purse(self, candidates: Candidates, payers: Payers, amounts: ArrayLike) -> Purse:
        terms = self.terms
        amount, share = (payers.by_year(name, len(terms.years), of_grants=True) for name in ("amount", "share"))
        grants = Grants(amount, share, candidates.covers)
        return Purse.of(amounts, candidates.needs.money, terms.inflation, terms.carry_over, grants)

    @cached_property
    def _due(self) -> Candidates:
        return Candidates.of(self._rows.drop_nulls("due_year"), Payers(self.funds), self.terms)

    @cached_property
    def _places(self) -> Candidates:
        assert self.graded
        return Candidates.of(self.graded.places, Payers(self.funds), self.terms)

    @cached_property
    def _outlook(self) -> tuple[Floats, Floats]:
        """By year and machine: its Kg if it is not renewed, and 1 where it has retired."""
        rows = own_kg(self.needs, self._forecasts, self.terms).select("kg_without_plan", "is_retired").collect()
        kg, is_retired = (column.cast(pl.Float64).to_numpy().reshape(-1, len(self.terms.years)).T for column in rows)
        return kg, is_retired

    def _year_numbers(self, years: pl.Series) -> Ints:
        """From 0, and the number of years for null."""
        return (years.fill_null(self.terms.last_year + 1) - self.terms.first_year).to_numpy()


def _limits(budgets: Budgets) -> Sequence[float]:
    return [np.inf if budget is None else budget for budget in budgets.values()]
