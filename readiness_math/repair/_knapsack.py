"""The 0–1 knapsack problem, by dynamic programming on a core that grows outwards from the greedy solution.

The method is Pisinger's (Operations Research 45, 1997). A general solver takes minutes on 100,000 items.
"""

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints

_TOLERANCE = 1e-7  # a smaller gain is not searched for
# The search is limited by work and not by time, so that it gives the same answer on every run.
_MOST_WORK = 10_000_000
_WORK_OF_A_STEP = 1000


def best_choice(cost: Floats, gain: Floats, budget: float) -> Flags:
    """The items with the most gain within the budget. They must come in falling order of gain per cost."""
    chosen = np.cumsum(cost) <= budget
    if chosen.all():
        return chosen
    ratio, split = gain / cost, int(chosen.sum())
    # Going against the greedy choice on an item lowers the fractional bound, `ceiling`, by at least its `loss`.
    left, gained = np.array([budget - cost[:split].sum()]).clip(0), np.zeros(1)
    loss, ceiling = np.abs(gain - ratio[split] * cost), left[0] * ratio[split]
    to_add, to_drop = np.arange(split, len(cost)), np.arange(split)[::-1]
    best, best_state, work = 0.0, (0, 0), 0
    steps: list[tuple[int, Ints, int]] = []  # the item, each state's origin, and the number of states before

    while (len(to_add) or len(to_drop)) and work < _MOST_WORK:
        if len(to_add) and (len(steps) % 2 == 0 or not len(to_drop)):
            item, sign, to_add = int(to_add[0]), 1, to_add[1:]
        else:
            item, sign, to_drop = int(to_drop[0]), -1, to_drop[1:]
        before = len(left)
        left, gained = np.append(left, left - sign * cost[item]), np.append(gained, gained + sign * gain[item])
        origin = np.argsort(-left, kind="stable")
        origin = origin[np.append(True, gained[origin][1:] > np.maximum.accumulate(gained[origin])[:-1])]
        left, gained = left[origin], gained[origin]

        affordable = np.count_nonzero(left >= 0)
        is_best = np.zeros(len(left), bool)
        if affordable and gained[affordable - 1] > best:
            best, is_best[affordable - 1] = gained[affordable - 1], True
            to_add, to_drop = (items[loss[items] < ceiling - best] for items in (to_add, to_drop))
        bound = gained + left * (ratio[to_add[0]] if len(to_add) else 0)
        bound[affordable:] = gained[affordable:] + left[affordable:] * ratio[to_drop[0]] if len(to_drop) else -np.inf
        kept = (bound > best + _TOLERANCE) | is_best
        steps.append((item, origin[kept], before))
        if is_best.any():
            best_state = len(steps), int(kept[: affordable - 1].sum())
        if not kept.any():
            break
        left, gained, work = left[kept], gained[kept], work + 2 * before + _WORK_OF_A_STEP

    depth, state = best_state
    for item, origin, before in reversed(steps[:depth]):
        is_changed, state = divmod(int(origin[state]), before)
        chosen[item] ^= bool(is_changed)
    return chosen
