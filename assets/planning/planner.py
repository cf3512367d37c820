"""Turning renewal needs and budgets into a plan. The pipeline and `readiness plan` both go through here."""

import ctypes
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from readiness_math.planning.renewal import Cycle, least_budget, plan_renewals

Budgets = Mapping[int, float | None]  # for each plan year in order; None is no limit


@dataclass(frozen=True)
class Plan:
    rows: pl.DataFrame
    late_gap: int  # machine-years by which a longer search might lower those late
    early_gap: int


def make_plan(needs: pl.DataFrame, budgets: Budgets, time_limit: float) -> Plan:
    years = range(min(budgets), max(budgets) + 1)
    due = _due(needs)
    limits = [np.inf if budget is None else budget for budget in budgets.values()]
    with _solver_silenced():
        cycles = plan_renewals(budgets=limits, time_limit=time_limit, **_arrays(due, years))
    rows = [_rows(due, number, cycle, years) for number, cycle in enumerate(cycles, start=1)]
    return Plan(
        pl.concat(rows).sort("year", "due_year", "equipment_id", nulls_last=True),
        late_gap=sum(cycle.late_gap for cycle in cycles),
        early_gap=sum(cycle.early_gap for cycle in cycles),
    )


def budget_for_no_backlog(needs: pl.DataFrame, years: range, time_limit: float) -> float:
    with _solver_silenced():
        return least_budget(years=len(years), time_limit=time_limit, **_arrays(_due(needs), years))


def _due(needs: pl.DataFrame) -> pl.DataFrame:
    return needs.drop_nulls("due_year").sort("equipment_id")


def _arrays(due: pl.DataFrame, years: range) -> dict[str, Any]:
    return {
        "due": due["due_year"].to_numpy() - years[0],
        "cost": due["cost"].to_numpy(),
        "second_cost": due["second_cost"].to_numpy(),
        "life_years": due["years_per_life"].to_numpy(),
    }


def _rows(due: pl.DataFrame, number: int, cycle: Cycle, years: range) -> pl.DataFrame:
    prefix = "" if number % 2 else "second_"
    worn_again = pl.format(
        "Life by {} runs out again, {} years after cycle {}",
        "renewed_due_by",
        pl.col("years_per_life").round(1),
        pl.lit(number - 1),
    )
    return due[cycle.machine].select(
        "equipment_id",
        "equipment_group",
        "unit",
        cycle=pl.lit(number, pl.Int64),
        due_year=cycle.due + years[0],
        year=pl.Series(cycle.year + years[0]).replace(years.stop, None),
        action=f"{prefix}action",
        cost=f"{prefix}cost",
        is_cost_assumed=f"is_{prefix}cost_assumed",
        due_by="due_by" if number == 1 else "renewed_due_by",
        reason="reason" if number == 1 else worn_again,
        years_late=np.maximum(cycle.year - cycle.due, 0),
        years_early=np.maximum(cycle.due - cycle.year, 0),
    )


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
