"""The exact top event of a fault tree given by its cut sets, and how likely each component is to be a cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from readiness_math.common.arrays import Flags, Floats, Ints

_MOST_SETS = 2_000  # ordering the sets takes time that grows with the cube of their number
_MOST_STATES = 30_000_000  # about 0.5 GB
_MOST_TERMS = 8_000_000  # about as much memory
_SEARCH_EFFORT = 5e7  # operations spent on finding a good order, a fraction of a second
_NEGLIGIBLE = 1e-16  # a term this much smaller than the likeliest set is lost to rounding anyway
_RELATIVE_ERROR = 1e-10  # the ten digits that top_event promises
_ENTANGLED = (
    f"the cut sets share so many components that an exact answer needs more than {_MOST_STATES:,} states "
    f"or {_MOST_TERMS:,} terms"
)
_Words = NDArray[np.uint64]


class TreeTooLargeError(ValueError):
    """The cut sets are too entangled to be solved exactly within the limit."""


@dataclass(frozen=True)
class TopEvent:
    """The chance that the system fails, and P(component failed | system failed); NaN if it cannot fail."""

    probability: float
    posterior: Floats


def top_event(failure_probability: ArrayLike, cut_sets: Iterable[Iterable[int]]) -> TopEvent:
    """P(all components of some cut set fail), for independent components that may be in several sets.

    The answer is exact to ten digits at least. A tree that would take more than some seconds raises TreeTooLargeError.

    Parameters
    ----------
    failure_probability
        Each component's chance of failing.
    cut_sets
        Sets of components whose failing together fails the system, as positions in `failure_probability`.

    Returns
    -------
    TopEvent
        The system's chance of failing, and each component's chance of having failed if it does.

    Examples
    --------
    >>> voter = top_event([0.1, 0.1, 0.1], [[0, 1], [0, 2], [1, 2]])
    >>> round(voter.probability, 6), voter.posterior.round(6).tolist()
    (0.028, [0.678571, 0.678571, 0.678571])
    """
    chances = np.asarray(failure_probability, float)
    members = _minimal_sets(cut_sets, chances.size)
    order = _narrow_order(members)
    try:
        solved = _by_decision_diagram(chances[order], members[order])
    except TreeTooLargeError:
        solved = None  # going on outside this block frees the diagram's memory
    top, joint_in_order = solved or _by_inclusion_exclusion(chances[order], members[order])
    joint = chances * top
    joint[order] = joint_in_order
    return TopEvent(min(top, 1.0), np.minimum(joint / (top or np.nan), 1))


def _minimal_sets(cut_sets: Iterable[Iterable[int]], components: int) -> Flags:
    """Components by sets, without the sets that hold another set and so add nothing."""
    distinct = sorted({tuple(sorted(set(cut_set))) for cut_set in cut_sets})
    if not distinct or not all(distinct):
        raise ValueError("There must be a cut set, and each must have a component.")
    if len(distinct) > _MOST_SETS:
        raise TreeTooLargeError(f"there are {len(distinct):,} different cut sets, and the limit is {_MOST_SETS:,}")
    members = np.zeros((components, len(distinct)), np.float32)
    for column, cut_set in enumerate(distinct):
        members[cut_set, column] = 1
    holds = members.T @ members == members.sum(axis=0)
    return np.asarray(members[:, holds.sum(axis=1) == 1] > 0)


def _narrow_order(members: Flags) -> Ints:
    """The components that are in any set, ordered so that few sets are begun and unfinished at any one time.

    A beam search picks the order in which the sets are finished. Each set left open can double the states.
    """
    sets = members.shape[1]
    touches = (members.T.astype(np.float32) @ members > 0).astype(np.float32)
    beam = int(np.clip(_SEARCH_EFFORT / sets**3, 1, 400))
    place, begun, cost = np.full((1, sets), sets), np.zeros((1, sets), bool), np.zeros(1)
    for step in range(sets):
        open_sets = begun.sum(axis=1, keepdims=True) + (~begun).astype(np.float32) @ touches - step
        costs = np.where(place < sets, np.inf, np.logaddexp2(cost[:, None], open_sets))
        best = np.argsort(costs, axis=None, kind="stable")[: min(4 * beam, np.isfinite(costs).sum())]
        prefix, chosen = np.divmod(best, sets)
        place = place[prefix]
        place[np.arange(best.size), chosen] = step
        # Of orders that have finished the same sets, only the cheapest goes on.
        kept = np.sort(np.unique(_distinct(_packed(place < sets))[1], return_index=True)[1])[:beam]
        place, begun, cost = place[kept], begun[prefix[kept]] | (touches[chosen[kept]] > 0), costs.flat[best[kept]]
    needed_at = np.where(members, place[0], sets).min(axis=1)
    return np.lexsort((members.sum(axis=1), needed_at))[: np.count_nonzero(needed_at < sets)]


def _by_decision_diagram(chances: Floats, members: Flags) -> tuple[float, Floats]:
    """P(top) and P(component failed and top), deciding one component after another.

    A state says which unfinished sets are already safe, having a working member. Equal states merge. A forward pass
    gives each state's probability, and a backward pass its chance of leading to the top event.
    """
    within, finishing = _set_bits(members)
    states = np.zeros((1, within.shape[1]), np.uint64)
    mass: NDArray[Any] = np.ones(1)
    levels, top, budget = [], 0.0, _MOST_STATES
    for chance, own, finished in zip(chances, within, finishing, strict=True):
        survives = np.all(states & finished == finished, axis=1)
        states, child = _distinct(np.concatenate([states | own, states[survives]]) & ~finished)
        if (budget := budget - states.size) < 0:
            raise TreeTooLargeError(_ENTANGLED)
        levels.append((top, mass, survives, child))
        top += chance * mass[~survives].sum()
        mass = np.bincount(child, np.concatenate([(1 - chance) * mass, chance * mass[survives]]))
    risk, joint = np.zeros(1), []
    for chance, (top_before, mass, survives, child) in zip(chances[::-1], levels[::-1], strict=True):
        if_failed = np.ones(mass.size)
        if_failed[survives] = risk[child[mass.size :]]
        joint.append(chance * (top_before + mass @ if_failed))
        risk = chance * if_failed + (1 - chance) * risk[child[: mass.size]]
    return float(top), np.array(joint[::-1])


def _by_inclusion_exclusion(chances: Floats, members: Flags) -> tuple[float, Floats]:
    """The same two figures, as the sum of ±P(all of these sets fail) over the choices of sets.

    Large sets entangle a diagram, but seldom fail together. A term, with all the terms that extend it, adds at most
    its own size, so leaving out the tiny ones costs an error that is known.
    """
    set_chances = np.where(members, chances[:, None], 1).prod(axis=0)
    unions, terms, error = np.zeros((-(-chances.size // 8), 1), np.uint8), np.array([-1.0]), 0.0

    def holds(component: int) -> Flags:
        return (unions[component // 8, :] & (128 >> component % 8)).astype(bool)

    for cut_set in members.T[np.argsort(set_chances, kind="stable")]:
        extended = -terms
        for component in np.flatnonzero(cut_set).tolist():
            extended *= np.where(holds(component), 1, chances[component])
        matters = np.abs(extended) > _NEGLIGIBLE * set_chances.max()
        error += np.abs(extended[~matters]).sum()
        if (terms.size + matters.sum()) * max(len(unions), 16) > 16 * _MOST_TERMS:
            raise TreeTooLargeError(_ENTANGLED)
        unions = np.hstack([unions, unions[:, matters] | np.packbits(cut_set)[:, None]])
        terms = np.concatenate([terms, extended[matters]])
    terms[0] = 0  # the empty choice only seeded the others
    top = float(terms.sum())
    if error + np.abs(terms).sum() * np.finfo(float).eps > _RELATIVE_ERROR * top:
        raise TreeTooLargeError(_ENTANGLED)
    holding = np.array([terms[holds(component)].sum() for component in range(chances.size)])
    return top, holding + chances * (top - holding)


def _set_bits(members: Flags) -> tuple[_Words, _Words]:
    """For each component, as bits: the sets that it is in, and those of which it is the last member."""
    is_last = members & (members[::-1].cumsum(axis=0)[::-1] == 1)
    return _packed(members), _packed(is_last)


def _packed(flags: Flags) -> _Words:
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.uint64)


def _distinct(rows: _Words) -> tuple[_Words, NDArray[np.int32]]:
    """The different rows, and which of them each row is. Several times faster than np.unique along an axis."""
    order = np.lexsort(rows.T)
    rows = rows[order]
    is_new = np.concatenate([[True], np.any(rows[1:] != rows[:-1], axis=1)])
    which = np.empty(order.size, np.int32)
    which[order] = is_new.cumsum() - 1
    return rows[is_new], which
