"""A repair system as a Markov chain: where machines will be, whether they come back, and what holds them up."""

from dataclasses import dataclass, replace
from math import ceil, log2

import numpy as np
from numpy.typing import ArrayLike

from readiness_math.common.arrays import Flags, Floats

ROW_TOLERANCE = 1e-9  # 0.1 + 0.2 + 0.7 is not quite 1 in binary


@dataclass(frozen=True)
class Chain:
    """`moves[i, j]` is the rate per day from stage i to stage j or, if `is_stepped`, its chance in a one-day step.

    Build one with `from_rates` or `from_probabilities`. The diagonal is zero: whatever does not move stays put.
    """

    moves: Floats
    is_stepped: bool

    @classmethod
    def from_rates(cls, rates_per_day: ArrayLike) -> "Chain":
        """The diagonal is ignored, so a generator matrix will do."""
        return cls(_off_diagonal(rates_per_day), is_stepped=False)

    @classmethod
    def from_probabilities(cls, probabilities: ArrayLike) -> "Chain":
        """No row may sum to more than 1. The rest of each row stays put."""
        moves, sums = _off_diagonal(probabilities), np.sum(np.asarray(probabilities, float), axis=1)
        if (over := np.flatnonzero(sums > 1 + ROW_TOLERANCE)).size:
            raise ValueError(f"Row {over[0]} sums to {sums[over[0]]:g}, which is more than 1.")
        return cls(moves, is_stepped=True)


@dataclass(frozen=True)
class Passage:
    """From each stage: the chance of ever reaching a target, and the mean days given that it does (else NaN)."""

    probability: Floats
    days: Floats


def stage_probabilities(chain: Chain, start: ArrayLike, days: int) -> Floats:
    """A row for each day from 0 to `days`: p(t) = p(0)·exp(Q·t) from rates, p(k + 1) = p(k)·P from probabilities.

    Parameters
    ----------
    chain
        The repair system.
    start
        The machines, or the probabilities, in each stage on day 0.
    days
        The last day wanted.

    Returns
    -------
    probabilities
        A row for each day from 0, and a column for each stage.

    Examples
    --------
    >>> stage_probabilities(Chain.from_probabilities([[0, 0.1], [0.4, 0]]), [1, 0], 2)[:, 0].round(6).tolist()
    [1.0, 0.9, 0.85]
    """
    step, rows = _one_day(chain), [_shares(start)]
    for _ in range(days):
        rows.append(rows[-1] @ step)
    return np.minimum(rows, 1.0)


def limit_probabilities(chain: Chain, start: ArrayLike) -> Floats:
    """Where machines end up from this start: the chance of entering each closed class, times its stationary law.

    A periodic chain has no limit, and gets the long-run share of days in each stage.

    Parameters
    ----------
    chain
        The repair system.
    start
        The machines, or the probabilities, in each stage on day 0.

    Returns
    -------
    probabilities
        One for each stage.

    Examples
    --------
    >>> limit_probabilities(Chain.from_rates([[0, 1, 3], [0, 0, 0], [0, 0, 0]]), [1, 0, 0]).tolist()
    [0.0, 0.25, 0.75]
    """
    reach, shares = reachable(chain), _shares(start)
    passing = np.any(reach & ~reach.T, axis=1)
    entered = shares + shares[passing] @ _days_spent(chain.moves, passing) @ chain.moves[passing]
    limit = np.zeros(shares.size)
    for first in np.unique(reach[~passing].argmax(axis=1)):
        # Between two stays in one stage of a closed class, time is shared out as it is in the long run.
        others = reach[first] & (np.arange(shares.size) != first)
        limit[first] = 1
        limit[others] = chain.moves[first, others] @ _days_spent(chain.moves, others)
        limit[reach[first]] *= entered[reach[first]].sum() / limit[reach[first]].sum()
    return _shares(limit)


def mean_stays(chain: Chain) -> Floats:
    """Mean days of one stay in each stage, 1 / Σⱼ moves[i, j]. NaN for a stage that is never left.

    Parameters
    ----------
    chain
        The repair system.

    Returns
    -------
    days
        One for each stage.

    Examples
    --------
    >>> mean_stays(Chain.from_rates([[0, 0.1], [0, 0]])).tolist()
    [10.0, nan]
    """
    leaving = chain.moves.sum(axis=1)
    return 1 / np.where(leaving > 0, leaving, np.nan)


def first_passage(chain: Chain, target: int) -> Passage:
    """h = N·r and days = N·h / h, where r holds the moves into the target and N the days spent on the way.

    Parameters
    ----------
    chain
        The repair system.
    target
        The position of the stage to be reached.

    Returns
    -------
    Passage
        From each stage, the chance h of reaching it, and the mean days that this takes.

    Examples
    --------
    >>> passage = first_passage(Chain.from_rates([[0, 1, 0], [0.2, 0, 0.05], [0, 0, 0]]), target=0)
    >>> passage.probability.tolist(), passage.days.tolist()
    ([1.0, 0.8, 0.0], [0.0, 4.0, nan])
    """
    is_target = np.arange(len(chain.moves)) == target
    on_the_way = reachable(chain)[:, target] & ~is_target
    spent = _days_spent(chain.moves, on_the_way)
    probability, days = is_target.astype(float), np.where(is_target, 0, np.nan)
    probability[on_the_way] = spent @ chain.moves[on_the_way, target]
    days[on_the_way] = spent @ probability[on_the_way] / probability[on_the_way]
    return Passage(np.minimum(probability, 1), days)


def halving_gains(chain: Chain, start: ArrayLike, days: int, target: int) -> Floats:
    """For each stage, the rise in the target's probability on the last day if the stay in that stage is halved.

    Every move out of the stage is doubled. In a stepped chain no stay gets shorter than its one-day step.

    Parameters
    ----------
    chain
        The repair system.
    start
        The machines, or the probabilities, in each stage on day 0.
    days
        The day on which the gain is measured.
    target
        The position of the stage whose probability counts, usually that of ready machines.

    Returns
    -------
    gains
        One for each stage; 0 for a stage that is never left.

    Examples
    --------
    >>> halving_gains(Chain.from_rates([[0, 0.1], [0.4, 0]]), [1, 0], days=100, target=0).round(4).tolist()
    [-0.1333, 0.0889]
    """
    stays, gains = mean_stays(chain), np.zeros(len(chain.moves))
    as_it_is = stage_probabilities(chain, start, days)[-1, target]
    for stage in np.flatnonzero(np.isfinite(stays)):
        moves = chain.moves.copy()
        moves[stage] *= min(2, stays[stage]) if chain.is_stepped else 2
        gains[stage] = stage_probabilities(replace(chain, moves=moves), start, days)[-1, target] - as_it_is
    return gains


def reachable(chain: Chain) -> Flags:
    """Whether stage j can ever be reached from stage i. Every stage reaches itself.

    Parameters
    ----------
    chain
        The repair system.

    Returns
    -------
    reach
        A square array of flags, with i as the row.

    Examples
    --------
    >>> reachable(Chain.from_rates([[0, 1], [0, 0]])).tolist()
    [[True, True], [False, True]]
    """
    reach = (chain.moves > 0) | np.eye(len(chain.moves), dtype=bool)
    for through in range(len(reach)):
        reach[reach[:, through]] |= reach[through]
    return reach


def _off_diagonal(matrix: ArrayLike) -> Floats:
    moves = np.array(matrix, float)
    if moves.ndim != 2 or moves.shape[0] != moves.shape[1]:
        raise ValueError("The matrix must be square.")
    np.fill_diagonal(moves, 0)
    if not np.all(np.isfinite(moves) & (moves >= 0)):
        raise ValueError("Moves must be finite and not negative.")
    return moves


def _shares(amounts: ArrayLike) -> Floats:
    values = np.asarray(amounts, float)
    totals = values.sum(axis=-1, keepdims=True)
    if np.any(values < 0) or np.any(totals <= 0):
        raise ValueError("The start must hold something, and nothing negative.")
    return np.asarray(values / totals)


def _one_day(chain: Chain) -> Floats:
    from scipy.linalg import expm

    leaving = chain.moves.sum(axis=1)
    if chain.is_stepped:
        return _shares(chain.moves + np.diag(np.maximum(1 - leaving, 0)))
    # Squaring here, with rows put back to 1 each time, keeps stays of a second exact beside stays of years.
    squarings = ceil(log2(max(leaving.max(), 1)))
    step = _shares(np.maximum(expm(np.ldexp(chain.moves - np.diag(leaving), -squarings)), 0))
    for _ in range(squarings):
        step = _shares(step @ step)
    return step


def _days_spent(moves: Floats, within: Flags) -> Floats:
    """N = (−Q)⁻¹ on these stages: the mean days in j, starting from i, before they are left.

    The elimination is Grassmann, Taksar and Heyman's. It never subtracts, so a rare way out is not lost to rounding.
    """
    inner, outward = moves[np.ix_(within, within)], moves[np.ix_(within, ~within)].sum(axis=1)
    spent, leaving = np.eye(len(inner)), np.zeros(len(inner))
    for stage in range(len(inner)):
        later = slice(stage + 1, None)
        leaving[stage] = outward[stage] + inner[stage, later].sum()
        via = inner[later, stage] / leaving[stage]
        inner[later, later] += np.outer(via, inner[stage, later])
        outward[later] += via * outward[stage]
        spent[later] += np.outer(via, spent[stage])
    for stage in reversed(range(len(inner))):
        spent[stage] = (spent[stage] + inner[stage, stage + 1 :] @ spent[stage + 1 :]) / leaving[stage]
    return spent
