"""Whether a silent machine has left the fleet, judged by its own records and its peers'.

Only the months in which a machine has any record are used, so a flurry of orders counts once. While it serves, the
run of quiet months g after such a month has

    S(g) = P(run ≥ g) = w·r^g + (1 − w)·(1 + λ·g/k)^(−k)

The first term is a burst that goes on. The second is a steady rate λ that is known only roughly. It is learnt from
the machine's earlier runs: n₁ long ones and n₀ short ones, with T quiet months in all.

    n = a + n₁ + ρ·n₀        m = (a·m₀ + T) / n        λ = ln(1 + 1/m)        1/k = 1/n + d

Its peers count as `a` runs of length m₀, a short run counts ρ because it may be part of a burst, and d lets the rate
drift. Machines leave with hazard h, so a last silence of s months has the chances

    stays = S(s)·exp(−h·s)        leaves = ∫₀ˢ h·exp(−h·u)·S(u) du

and P(gone) = leaves / (stays + leaves). This is the Pareto/NBD model of customers who drop out, with bursts and
drift added. w, r, ρ, a, m₀, d and h are fitted to the whole fleet, and m₀ and h are then moved towards each group's
own.

Real rates wander in ways that the model lacks, and that looks like a little turnover. So the weaker the evidence E
for turnover (its gain in log likelihood), the surer the model must be of a machine: it is called gone when
P(gone) > 0.25 + 0.75·√(8/E). It is gone in any case above 0.99, or above 0.9 by a model without turnover.
In a group whose hazard is a share f of the fleet's, it must also exceed 0.9 − f. A group whose records lie over a year
apart borrows no turnover from the fleet, unless its own last silences are clearly longer than its gaps.

With time reversed, the same model judges the silence before a machine's first record.
"""

from dataclasses import dataclass, replace

import numpy as np

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.records._dropout import LEAST_HAZARD, Dropout, Gaps, fit_dropout

SHORTEST_SILENCE = 12  # months: seasonal machines rest for less
# The chance from which a machine is called gone, where turnover is beyond doubt. It is under a half because those that
# left within the last year all stay, and this evens out the count. Chosen on Cincinnati's work orders.
_GONE_AMID_TURNOVER = 0.25
_GONE_ALONE = 0.9  # by a model without turnover
_GONE_FOR_SURE = 0.99  # by one with it, however weak the evidence: a few machines cannot give much
_EVIDENCE_NEEDED = 8  # turnover counts as found at four standard errors, where it adds 4² / 2 to the log likelihood
_OWN_TURNOVER = 2  # standard errors: a one-sided test at about 2%
_LONGEST_SHORT_GAP = 5  # months; a longer run is not within a burst
_MOST_FITTED = 4000  # machines; seven parameters gain nothing from more
_PEERS = 5  # the fleet counts as this many machines in a group's usual gap
# A group's hazard over the fleet's, with the prior chance of each: most are much alike, and a few never turn over.
_GROUP_HAZARDS = {0.02: 0.1, 0.2: 0.05, 0.4: 0.1, 0.65: 0.2, 1: 0.3, 1.6: 0.17, 2.7: 0.08}
# The same for its usual gap over the first estimate, which is short if many gaps outlast the records.
_GROUP_SCALES = {0.5: 0.15, 1: 0.4, 2: 0.2, 4: 0.15, 10: 0.1}


@dataclass(frozen=True)
class Activity:
    """The months in which each machine has a record, sorted by machine and month. Machines are numbered from 0."""

    machine: Ints
    month: Ints

    def reversed(self) -> "Activity":
        """The same records with time running backwards."""
        starts, sizes = np.flatnonzero(np.diff(self.machine, prepend=-1)), np.bincount(self.machine)
        sizes = sizes[sizes > 0]
        mirrored = np.repeat(2 * starts + sizes - 1, sizes) - np.arange(len(self.month))
        return Activity(self.machine, -self.month[mirrored])

    def usual_gaps(self, machines: int) -> Floats:
        """Each machine's mean months from one such month to the next; the fleet's median if it has under two."""
        is_same = np.diff(self.machine) == 0
        owner = self.machine[1:][is_same]
        gaps = np.bincount(owner, minlength=machines)
        means = np.bincount(owner, np.diff(self.month)[is_same], machines) / np.maximum(gaps, 1)
        return np.where(gaps > 0, means, np.median(means[gaps > 0]) if gaps.any() else SHORTEST_SILENCE)

    def of(self, chosen: Flags) -> "Activity":
        """The records of the chosen machines, which are numbered anew."""
        kept = chosen[self.machine]
        return Activity((np.cumsum(chosen) - 1)[self.machine[kept]], self.month[kept])


@dataclass(frozen=True)
class Departures:
    """For each machine."""

    chance: Floats  # that it has gone; 0 where it was not judged
    is_gone: Flags
    months_served: Floats  # after its last record, if it has gone


def infer_departures(activity: Activity, silence: Floats, group: Ints) -> Departures:
    """Which machines have left, by the model in this module's description.

    Parameters
    ----------
    activity
        The months with records. A machine may have none.
    silence
        For each machine, the months from its last record to the end of the time in which one would have been seen;
        for a machine without records, all that time. NaN for a machine that is not to be judged.
    group
        Each machine's group, numbered from 0.

    Returns
    -------
    The verdicts. A machine without records is gone only if its group shows turnover, and if chance explains few
    of such machines.

    >>> monthly = Activity(np.repeat([0, 1, 2], [24, 48, 2]), np.r_[0:24, 0:48, 0, 24])
    >>> infer_departures(monthly, np.array([24.0, 0, 23]), np.zeros(3, int)).is_gone.tolist()
    [True, False, False]
    """
    has_records = np.bincount(activity.machine, minlength=len(silence)) > 0
    judged, is_long = has_records & ~np.isnan(silence), silence >= SHORTEST_SILENCE
    chance, served = np.zeros(len(silence)), np.zeros(len(silence))
    if not (judged & is_long).any():
        return Departures(chance, chance > 0, served)
    is_fitted = np.random.default_rng(0).permutation(int(judged.sum())) < _MOST_FITTED
    ended, last = _gaps(activity.of(judged), silence[judged], own := group[judged], is_fitted)
    model, without_turnover, evidence = fit_dropout(ended, _some(last, is_fitted))
    needed, hazards = np.full(len(silence), _GONE_FOR_SURE), np.full(len(silence), model.hazard)
    if has_turnover := evidence > _EVIDENCE_NEEDED:
        factors, scales = _by_group(model, last, own, group.max() + 1)
        last = replace(last, group_scale=last.group_scale * scales[own])
        hazards = np.maximum(model.hazard * factors[group], LEAST_HAZARD)
        amid_turnover = _GONE_AMID_TURNOVER + (1 - _GONE_AMID_TURNOVER) * np.sqrt(_EVIDENCE_NEEDED / evidence)
        needed = np.clip(_GONE_ALONE - factors[group], amid_turnover, _GONE_FOR_SURE)
        needed[_slow_and_steady(last, own, group.max() + 1)[group]] = np.inf
    stays, leaves, served[judged] = replace(model, hazard=hazards[judged]).fates(last)
    chance[judged] = leaves / (stays + leaves)
    unseen = ~has_records & is_long & has_turnover & (hazards > 2 * LEAST_HAZARD)
    chance[unseen] = _chance_unseen_are_gone(model, last, 1 - chance[judged], own, silence, group, unseen)
    is_gone = chance > needed
    stays, leaves, _ = without_turnover.fates(last)
    is_gone[judged] |= leaves / (stays + leaves) > _GONE_ALONE
    return Departures(chance, is_long & is_gone, np.minimum(served, silence))


def _some(gaps: Gaps, chosen: Flags) -> Gaps:
    return Gaps(*(values[chosen] for values in vars(gaps).values()))


def _gaps(activity: Activity, silence: Floats, group: Ints, is_fitted: Flags) -> tuple[Gaps, Gaps]:
    """The fitted machines' gaps that a record ended, and every machine's last silence."""
    firsts = np.flatnonzero(np.diff(activity.machine, prepend=-1))
    lasts = np.append(firsts[1:], len(activity.machine)) - 1
    months = np.diff(activity.month, append=0) - 1
    # A record falls mid-month on average, so half a month of the last silence is not a quiet month.
    months[lasts] = np.floor(np.maximum(silence - 0.5, 0))
    is_ended = is_fitted[activity.machine]
    is_ended[lasts] = False
    rows = np.append(np.flatnonzero(is_ended), lasts)
    machine, is_last = activity.machine[rows], np.arange(len(rows)) >= len(rows) - len(lasts)

    def before(values: Ints) -> Floats:
        total, first = np.cumsum(values), firsts[machine]
        return np.asarray(total[rows] - values[rows] - total[first] + values[first], float)

    short, quiet = before((months <= _LONGEST_SHORT_GAP).astype(np.int64)), before(months)
    long = rows - firsts[machine] - short
    scale = _group_scales((short + long)[is_last], quiet[is_last], group)
    gaps = Gaps(months[rows].astype(float), short, long, quiet, scale[machine])
    return _some(gaps, ~is_last), _some(gaps, is_last)


def _group_scales(gaps: Floats, quiet: Floats, group: Ints) -> Floats:
    """For each machine, the geometric mean gap in its group over that in the fleet, drawn towards 1."""
    has_gaps = gaps > 0
    log_gap = np.log((quiet + 1) / np.maximum(gaps, 1))
    excess = has_gaps * (log_gap - (log_gap[has_gaps].mean() if has_gaps.any() else 0))
    return np.asarray(np.exp(np.bincount(group, excess) / (np.bincount(group, has_gaps) + _PEERS))[group])


def _by_group(model: Dropout, last: Gaps, group: Ints, groups: int) -> tuple[Floats, Floats]:
    """Each group's posterior factors on the hazard and on the usual gap.

    They are weighed together, because a group that seldom fails looks like one that soon leaves. The likelihood of a
    machine's ended gaps is that of a Poisson process with a gamma rate, which is the model without bursts and drift.
    """
    if len(np.unique(group)) == 1:
        return np.ones(groups), np.ones(groups)
    gaps = last.long_before + model.burst_weight * last.short_before
    served = last.short_before + last.long_before + last.quiet_before
    choices = [(hazard, scale) for hazard in _GROUP_HAZARDS for scale in _GROUP_SCALES]
    posterior = np.empty((len(choices), groups))
    for row, (hazard, scale) in enumerate(choices):
        own = replace(model, hazard=model.hazard * hazard, prior_mean=model.prior_mean * scale)
        stays, leaves, _ = own.fates(last)
        prior_months = own.prior_gaps * (own.prior_mean * last.group_scale + 0.5)
        likelihood = own.prior_gaps * np.log(prior_months) + np.log(stays + leaves) - own.hazard * served
        likelihood -= (own.prior_gaps + gaps) * np.log(prior_months + last.quiet_before + gaps / 2)
        posterior[row] = np.bincount(group, likelihood, groups) + np.log(_GROUP_HAZARDS[hazard] * _GROUP_SCALES[scale])
    weights = np.exp(posterior - posterior.max(axis=0))
    hazards, scales = np.exp(np.log(choices).T @ weights / weights.sum(axis=0))
    return hazards, scales


def _slow_and_steady(last: Gaps, group: Ints, groups: int) -> Flags:
    """The groups, among several, whose records are rare and show no turnover of their own.

    Without turnover, a machine's last silence is on average as long as the gaps between its records.
    """
    gaps = last.short_before + last.long_before
    own, usual = group[gaps > 0], last.quiet_before[gaps > 0] / gaps[gaps > 0]
    excess = last.months[gaps > 0] - usual
    total, squares, lengths, machines = (np.bincount(own, of, groups) for of in (excess, excess**2, usual, None))
    is_slow = lengths > SHORTEST_SILENCE * machines
    return np.asarray(is_slow & (total < _OWN_TURNOVER * np.sqrt(squares)) & (len(np.unique(group)) > 1))


def _chance_unseen_are_gone(
    model: Dropout, last: Gaps, serving: Floats, seen_group: Ints, silence: Floats, group: Ints, unseen: Flags
) -> Floats:
    """The share of a group's machines without records that is beyond what its serving machines would leave unseen."""
    groups, own = group.max() + 1, group[unseen]
    scale = np.ones(groups)
    scale[seen_group] = last.group_scale
    nothing = np.zeros(len(own))
    stranger = Gaps(silence[unseen], nothing, nothing, nothing, scale[own])
    quiet = replace(model, burst_share=np.array(0.0)).survival(stranger, stranger.months)
    peers = np.bincount(seen_group, serving, groups)[own]
    expected = peers * quiet / (1 - quiet)
    has_peers = np.bincount(seen_group, minlength=groups)[own] > 0
    return np.asarray(has_peers * np.maximum(1 - expected / np.bincount(own, minlength=groups)[own], 0))
