"""Turning renewal needs and budgets into a plan. The pipeline and `readiness plan` both go through here."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import polars as pl

from fleet_readiness.assets.planning.graded_units import GradedUnits
from fleet_readiness.assets.planning.outlook import own_kg
from fleet_readiness.assets.planning.purchases import purchase_rows
from fleet_readiness.assets.planning.terms import Terms
from readiness_math.common.arrays import Floats, Ints
from readiness_math.planning.readiness_plan import plan_for_readiness
from readiness_math.planning.renewal import Cycle, Needs, least_budget, plan_cycles
from readiness_math.planning.unit_model import share_new

Budgets = Mapping[int, float | None]  # for each plan year in order; None is no limit

LATENESS, READINESS = "lateness", "readiness"


@dataclass(frozen=True)
class Plan:
    purchases: pl.DataFrame  # as in the table of that name
    late_gap: int | None = None  # machine-years by which a longer search might lower those late
    early_gap: int | None = None
    stated_loss: float = 0  # readiness, summed over units and years, that funding stated years first has cost

    @property
    def renewals(self) -> pl.DataFrame:
        return self.purchases.drop_nulls("equipment_id")

    @property
    def additions(self) -> pl.DataFrame:
        return self.purchases.filter(pl.col("equipment_id").is_null())


class Planner:
    """Plans for one fleet. What they share is worked out once, and only if a plan asks for it."""

    def __init__(
        self, renewal_needs: pl.DataFrame, terms: Terms, planning_lines: pl.DataFrame, forecasts: pl.LazyFrame
    ) -> None:
        self.needs, self.terms = renewal_needs.sort("equipment_id"), terms
        self._lines, self._forecasts = planning_lines, forecasts
        self._due_rows = self.needs["due_year"].is_not_null().arg_true().to_numpy()
        self._due = self.needs[self._due_rows]

    @cached_property
    def graded(self) -> GradedUnits | None:
        if self._lines.is_empty() or not self._lines["is_graded"].any():
            return None
        return GradedUnits.of(self.needs, self._lines, *self._outlook)

    def plan(self, budgets: Budgets, objective: str, time_limit: float) -> Plan:
        """Without a graded unit, the plan for readiness is the one with the least lateness."""
        limits = [np.inf if budget is None else budget for budget in budgets.values()]
        options: dict[str, Any] = self.terms.money_rules | {"time_limit": time_limit}
        with _solver_silenced():
            on_time = partial(plan_cycles, Needs.of(**self._arrays(self._due)), limits, **options)
            if objective == READINESS and self.graded:
                return self._for_readiness(self.graded, lambda: next(on_time()), limits, options)
            cycles = list(on_time())
        gaps = sum(cycle.late_gap for cycle in cycles), sum(cycle.early_gap for cycle in cycles)
        return Plan(purchase_rows(self._due, cycles, self.terms), *gaps)

    def budget_for_no_backlog(self, time_limit: float) -> float:
        options = self.terms.money_rules | self._arrays(self._due)
        with _solver_silenced():
            return least_budget(years=len(self.terms.years), time_limit=time_limit, **options)

    def readiness(self, plan: Plan) -> Floats:
        """By year and graded unit, as in unit_readiness_ahead. It has no columns if there are no such units."""
        if not self.graded:
            return np.zeros((len(self.terms.years), 0))
        key = ["unit", "equipment_group"]
        places = self.graded.places.select(*key, "equipment_id")
        number = pl.when(pl.col("equipment_id").is_null()).then(pl.int_range(pl.len()).over(*key, "equipment_id"))
        bought = plan.purchases.filter(cycle=1).sort("year").select(*key, "equipment_id", "year", number=number)
        years = places.with_columns(number=number).join(
            bought, on=[*key, "equipment_id", "number"], how="left", nulls_equal=True, maintain_order="left"
        )
        return self.graded.model.readiness(self._year_numbers(years["year"]))

    def mean_kg(self, plan: Plan) -> float | None:
        """The mean of renewal_years.kg_with_plan."""
        first = plan.renewals.filter(cycle=1).select("equipment_id", "year")
        years = self.needs.select("equipment_id").join(first, on="equipment_id", how="left", maintain_order="left")
        kg = self._outlook[0]
        share = share_new(np.arange(len(kg)), self._year_numbers(years["year"]))
        with_plan = np.ma.masked_invalid(kg + share * np.nan_to_num(self.needs["renewed_kg"].to_numpy() - kg))
        return round(float(with_plan.mean(axis=1).mean()), 12) if with_plan.count() else None

    def _for_readiness(
        self, graded: GradedUnits, on_time: Callable[[], Cycle], limits: Sequence[float], options: dict[str, Any]
    ) -> Plan:
        places, years = graded.places, len(limits)

        def on_time_by_place() -> Ints:
            cycle, by_row = on_time(), np.full(len(self.needs) + 1, years)
            by_row[self._due_rows[cycle.machine]] = cycle.year
            return np.asarray(by_row[places["row"].fill_null(len(self.needs)).to_numpy()])

        is_left_alone = pl.col("retires_at").is_not_null() | pl.col("stated_year").is_not_null()
        earliest = pl.when(is_left_alone).then(years).otherwise(pl.col("vacant_from").fill_null(0))
        found = plan_for_readiness(
            Needs.of(**self._arrays(places)),
            graded.model,
            limits,
            on_time=on_time_by_place,
            is_stated=places["due_by"].eq_missing("stated").to_numpy(),
            earliest=places.select(earliest).to_series().cast(pl.Int64).to_numpy(),
            **options,
        )
        return Plan(purchase_rows(places, found.cycles, self.terms), stated_loss=found.stated_loss)

    @cached_property
    def _outlook(self) -> tuple[Floats, Floats]:
        """By year and machine: its Kg if it is not renewed, and 1 where it has retired."""
        years = self.terms.years
        rows = own_kg(self.needs, self._forecasts, years).select("kg_without_plan", "is_retired").collect()
        kg, is_retired = (column.cast(pl.Float64).to_numpy().reshape(-1, len(years)).T for column in rows)
        return kg, is_retired

    def _arrays(self, machines: pl.DataFrame) -> dict[str, Any]:
        return {
            "due": self._year_numbers(machines["due_year"]),
            "cost": machines["cost"].to_numpy(),
            "second_cost": machines["second_cost"].to_numpy(),
            "life_years": machines["years_per_life"].to_numpy(),
            "criticality": machines["criticality"].fill_null(1).to_numpy(),
            "priority": machines["priority"].cast(pl.Float64).to_numpy(),
        }

    def _year_numbers(self, years: pl.Series) -> Ints:
        """From 0, and the number of years for null."""
        return (years.fill_null(self.terms.last_year + 1) - self.terms.first_year).to_numpy()


@contextmanager
def _solver_silenced() -> Iterator[None]:
    """HiGHS prints a few lines from C whatever its options say, which would land in the middle of CSV or JSON."""
    libc = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    sys.stdout.flush()
    terminal = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        libc.fflush(None)
        os.dup2(terminal, 1)
        os.close(terminal)
