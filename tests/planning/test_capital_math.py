"""Funds, decisions, lead times and grants in the mathematics, against every possible plan and a slow obvious one."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from readiness_math.planning.renewal import ByPriority, Grants, LeastLateness, Needs, Purse

YEARS = 3


def small_fleet(seed, machines=5):
    random = np.random.default_rng(seed)
    due, cost = random.integers(0, YEARS, machines), random.integers(1, 7, machines) * 10.0
    payer, lead = random.integers(0, 2, machines), (random.random(machines) < 0.3).astype(int)
    needs = replace(
        Needs.of(due, cost, priority=random.permutation(machines)),
        payer=np.tile(payer, (3, 1)),
        lead=np.tile(lead, (3, 1)),
        is_fixed=random.random(machines) < 0.2,
        earliest=np.where(random.random(machines) < 0.3, due, 0),
    )
    return needs, random.integers(0, 9, (2, YEARS)) * 10.0


def spent(needs, year, rows):
    table = np.zeros((2, YEARS + 1))
    np.add.at(table, (needs.payer[0, rows], year[rows]), needs.costs[0, rows])
    return table[:, :YEARS]


@pytest.mark.parametrize("carry_over", [False, True])
def test_the_least_lateness_with_funds_decisions_and_lead_times_is_that_of_the_best_possible_plan(carry_over):
    for seed in range(40):
        needs, amounts = small_fleet(seed)
        due, soonest = (np.maximum(years - needs.lead[0], 0) for years in (needs.due, needs.earliest))
        fixed, room, saved = spent(needs, due, needs.is_fixed), np.zeros((2, YEARS)), 0
        for year in range(YEARS):  # what decisions overspend comes from outside the plan
            room[:, year] = np.maximum(amounts[:, year], fixed[:, year] - saved)
            saved = (saved + room[:, year] - fixed[:, year]) * carry_over

        def fits(year, needs=needs, room=room):
            left = room - spent(needs, year, slice(None))
            return ((left.cumsum(axis=1) if carry_over else left) >= 0).all()

        choices = [[d] if f else range(s, YEARS + 1) for d, s, f in zip(due, soonest, needs.is_fixed, strict=True)]
        plans = [year for year in map(np.array, product(*choices)) if fits(year)]
        best = min((np.maximum(year - due, 0).sum(), np.maximum(due - year, 0).sum()) for year in plans)
        objective = LeastLateness(10)
        [cycle] = needs.cycles(Purse.of(amounts, needs.money, 0, carry_over), objective, objective)
        assert fits(cycle.year) and (cycle.late, cycle.early) == best, seed


def test_priority_with_a_grant_is_the_plan_that_a_clerk_would_make():
    for seed in range(60):
        needs, amounts = small_fleet(seed, 9)
        scope, grant = np.arange(9) % 2, np.random.default_rng(seed).integers(0, 5, YEARS) * 10.0
        needs = replace(needs, scope=np.tile(scope, (3, 1)), is_fixed=scope < 0, has_grants=True)
        grants = Grants(grant[None], np.full((1, YEARS), 0.5), np.array([[False], [True]]))
        [cycle] = needs.cycles(Purse.of(amounts, needs.money, 0, False, grants), ByPriority(), ByPriority())

        years, paid, left, grant = [YEARS] * 9, np.zeros(9), amounts.copy(), grant.copy()
        for year, machine in product(range(YEARS), np.argsort(needs.priority)):
            cost, fund = needs.costs[0, machine], needs.payer[0, machine]
            granted = min(cost / 2, grant[year]) * scope[machine]
            is_due = years[machine] == YEARS and needs.due[machine] - needs.lead[0, machine] <= year
            if is_due and cost - granted <= left[fund, year]:
                years[machine], paid[machine] = year, granted
                left[fund, year] -= cost - granted
                grant[year] -= granted
        assert cycle.year.tolist() == years, seed
        assert np.bincount(cycle.granted[:, 0].astype(int), cycle.granted[:, 2], 9) == pytest.approx(paid), seed
