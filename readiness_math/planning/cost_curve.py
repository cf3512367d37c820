"""How the running cost of a group's machines changes with age, and how far each machine is from its group.

Machine i, at age a, with use u, costs c:

    E[c | mᵢ] = mᵢ·μ,  μ = u·f(a),  Var[c | mᵢ] = φ·μ,  E[mᵢ] = 1,  Var[mᵢ] = τ²

f is a line through one value for the middle of each year of age. It is fitted by generalised least squares with the
machine factors mᵢ as random effects. So where machines differ much and have long records, f follows the change within
each machine, and selling the worst machines first does not flatter the old ages. Second differences of f are
penalised: exact records are reproduced, and noisy ones give nearly a straight line. After its teething years f does
not fall: where the records do, the dear machines have been sold or the old ones given easier work.
"""

from dataclasses import dataclass

import numpy as np

from readiness_math.common.arrays import Floats, Ints

# The prior standard deviation of a second difference of f, relative to the mean cost. Costs that grow by 20% a year
# have second differences of 4%.
_BEND = 0.04
# A slope counts from this many standard errors, a one-sided test at 5%. Below it f is level.
_CLEAR_SLOPE = 1.645
# With under five repeated years the spread within machines is unknown, and a year's record gets the weight 1 / (1 + 5).
_LEAST_REPEATS = 5
_PRIOR_YEARS = 5
_LEAST_RATE = 0.05  # of the mean; it keeps the weights 1 / μ finite
_ROUNDS = 8  # of scoring, at most
_SETTLED = 0.002  # of the mean cost
_YOUNG_YEARS = 3


@dataclass(frozen=True)
class CostCurve:
    """By year of age, up to the oldest on record."""

    rate: Floats  # f, for a machine like the group's young ones
    fitted: Floats  # the same with its slope as measured, even where that does not stand out from the noise
    error: Floats  # what one standard error more of that slope would add


def fit_cost_curve(machine: Ints, age: Floats, use: Floats, cost: Floats) -> CostCurve:
    """Fit the module's model to one group.

    Parameters
    ----------
    machine : for each record, its machine, numbered from 0 without gaps.
    age : the machine's age in the middle of the record, in years.
    use : its use in the record, above 0: distance, hours, or the record's length in years.
    cost : its cost in the record.

    Returns
    -------
    f, with the uncertainty of its slope.
    """
    years = int(age.max()) + 1
    if cost.sum() <= 0:
        return CostCurve(*np.zeros((3, years)))
    records = _Records(machine, age, use / use.mean(), cost / cost.mean(), max(years, 2))
    ages = np.arange(records.years)
    line, error = records.fit(np.column_stack([np.ones(records.years), ages]))
    if abs(line[1] - line[0]) <= _CLEAR_SLOPE * error:
        rate, fitted = np.ones(records.years), line
    else:
        rate = fitted = _never_falling(records.fit(np.eye(records.years))[0], records.use_by_machine.sum(axis=0))
    expected = records.expected(rate)
    is_young = age < age.min() + _YOUNG_YEARS
    factor = _credible_factors(machine, records.cost, expected, _spread(machine, records.cost, expected)[1])
    level = np.average(factor[machine[is_young]], weights=expected[is_young])
    scale = level * cost.mean() / use.mean()
    tilt = error * (ages - np.average(age - 0.5, weights=use))
    return CostCurve(*(curve[:years] * scale for curve in (np.maximum(rate, _LEAST_RATE), fitted, tilt)))


def _never_falling(rate: Floats, use: Floats) -> Floats:
    """The nearest curve that does not fall after the cheapest of the first years."""
    from scipy.optimize import isotonic_regression

    start = int(rate[:_YOUNG_YEARS].argmin())
    return np.append(rate[:start], isotonic_regression(rate[start:], weights=use[start:] + 1e-9).x)


def own_factors(machine: Ints, cost: Floats, expected: Floats) -> Floats:
    """Each machine's cost over what was expected, drawn towards 1, for one accident is no trend.

    mᵢ = (Σc + k) / (Σμ + k), with k = φ / τ² (Bühlmann and Straub). First each machine's worst record is lowered to
    its next worst, or to the group's figure if that is more. A machine with one record gets 1, because nothing
    can tell a bad year from a bad machine.

    Parameters
    ----------
    machine : for each record, its machine, numbered from 0 without gaps.
    cost, expected : c, and μ above 0, for each record.

    Returns
    -------
    One factor for each machine.
    """
    ratio = cost / expected
    order = np.lexsort((ratio, machine))
    ends = np.flatnonzero(np.diff(machine[order], append=-1))
    has_second = np.diff(ends, prepend=-1) > 1
    cap = np.where(has_second, np.maximum(ratio[order[ends - 1]], 1), 1)
    capped = np.minimum(ratio, cap[machine]) * expected
    # What was cut off is a risk that all machines run, so it is shared among them.
    capped *= cost.sum() / capped.sum() if capped.sum() > 0 else 1
    is_known = len(machine) - len(ends) >= _LEAST_REPEATS
    prior = _spread(machine, capped, expected)[1] if is_known else _PRIOR_YEARS * float(expected.mean())
    return np.where(has_second, _credible_factors(machine, capped, expected, prior), 1)


def _credible_factors(machine: Ints, cost: Floats, expected: Floats, prior: float) -> Floats:
    totals = np.bincount(machine, expected)
    return np.asarray(np.maximum(1 + (np.bincount(machine, cost) - totals) / (totals + prior), 0))


def _spread(machine: Ints, cost: Floats, expected: Floats) -> tuple[float, float]:
    """φ and k = φ / τ², by Bühlmann and Straub's moments. k is infinite if the machines cannot be told apart."""
    totals = np.bincount(machine, expected)
    ratio = np.bincount(machine, cost) / totals
    repeats, floor = len(machine) - len(totals), 1e-9 * expected.mean()
    if repeats < _LEAST_REPEATS or len(totals) == 1:
        return max(float(np.sum((cost - expected) ** 2 / expected)) / max(len(cost) - 2, 1), floor), np.inf
    within = max(float(np.sum((cost - ratio[machine] * expected) ** 2 / expected)) / repeats, floor)
    scatter = np.sum(totals * (ratio - np.average(ratio, weights=totals)) ** 2) - (len(totals) - 1) * within
    between = float(scatter / (totals.sum() - np.sum(totals**2) / totals.sum()))
    # With k = 0 nothing would fix the level of f.
    return within, max(within / between, 1e-3 * expected.mean()) if between > 0 else np.inf


class _Records:
    """Each record as a blend of the two years of age whose middles lie around it."""

    def __init__(self, machine: Ints, age: Floats, use: Floats, cost: Floats, years: int) -> None:
        self.machine, self.use, self.cost, self.years = machine, use, cost, years
        self.lower = np.clip(np.floor(age - 0.5), 0, years - 2).astype(np.int64)
        self.upper_use = use * np.clip(age - 0.5 - self.lower, 0, 1)
        self.lower_use = use - self.upper_use
        self.use_by_machine = self._by_machine(np.ones(len(use)))

    def expected(self, rate: Floats) -> Floats:
        blend = self.lower_use * rate[self.lower] + self.upper_use * rate[self.lower + 1]
        return np.maximum(blend, _LEAST_RATE * self.use)

    def fit(self, basis: Floats) -> tuple[Floats, float]:
        """f as a combination of the basis's columns, and the standard error of the last one's coefficient.

        That error is the larger of the model's and the sandwich estimate, which one large bill cannot fool.
        """
        bends = np.diff(basis, 2, axis=0) / _BEND
        rate, costs = np.ones(self.years), np.bincount(self.machine, self.cost)
        # Smoothing from the start would take a real bend for noise. With enough records, begin without it.
        smoothing = 1e-6 if len(self.cost) >= 3 * self.years else 1
        for _ in range(_ROUNDS):
            expected = self.expected(rate)
            dispersion, prior = _spread(self.machine, self.cost, expected)
            shared = self.use_by_machine / (np.bincount(self.machine, expected) + prior)[:, None]
            information = basis.T @ (self._gram(1 / expected) - shared.T @ self.use_by_machine) @ basis
            totals = (self._by_machine(self.cost / expected) - shared * costs[:, None]) @ basis
            inverse = np.linalg.pinv(information + smoothing * dispersion * bends.T @ bends, hermitian=True)
            rate, before = basis @ inverse @ totals.sum(axis=0), rate
            if smoothing == 1 and np.abs(rate - before).max() < _SETTLED:
                break
            smoothing = 1
        fitted = self.expected(rate)
        residuals = self._by_machine((self.cost - fitted) / expected)
        scores = (residuals - shared * (costs - np.bincount(self.machine, fitted))[:, None]) @ basis
        return rate, float(np.sqrt(max(dispersion * inverse[-1, -1], np.sum((scores @ inverse[-1]) ** 2))))

    def _by_machine(self, weight: Floats) -> Floats:
        """Σ weight·x over each machine's records, where x is a record's use in each year of age."""
        cell, size = self.machine * self.years + self.lower, (self.machine.max() + 1) * self.years
        sums = np.bincount(cell, weight * self.lower_use, size) + np.bincount(cell + 1, weight * self.upper_use, size)
        return sums.reshape(-1, self.years).astype(float)

    def _gram(self, weight: Floats) -> Floats:
        """Σ weight·x·xᵀ over all records."""
        diagonal = np.bincount(self.lower, weight * self.lower_use**2, self.years)
        diagonal += np.bincount(self.lower + 1, weight * self.upper_use**2, self.years)
        beside = np.bincount(self.lower, weight * self.lower_use * self.upper_use, self.years - 1)
        return np.asarray(np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1), float)
