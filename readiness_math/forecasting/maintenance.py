"""How many failures, down hours or how much cost each machine will have in a year. One model serves all three.

Machine i recorded xᵢₜ in year t, of which its records cover the share eᵢₜ. Its group's rate in that year was Gₜ.
A year that lies a years back weighs dᵃ for a machine, and gᵃ for its group, whose level moves faster. g is 0.2, and up
to 0.8 for a small group, whose single years say little.

    group's rate    G = Σᵢ Σₜ gᵃ·xᵢₜ / Σᵢ Σₜ gᵃ·eᵢₜ, and G′ is the same with d
    machine's rate  rᵢ = G · (Σₜ dᵃ·xᵢₜ + k·G′) / (Σₜ dᵃ·eᵢₜ·Gₜ + k·G′)

The discount d and the pooling k are those of a grid that best forecast the fleet's own past, a year ahead.
These rates stand at the weighted mean of the years. From there they follow the group's trend with age, s, which is the
change from year to year within the same machines, so that selling the worst does not hide it.
New machines often run in, or take up their full work, faster than that trend. So the rates of new, young and older
machines are each corrected by how far their past forecasts were off, as far as that held from year to year.

A year's figure has the variance μ + α·μ² if it is a count, as the negative binomial law has, and α·μ·(μ + G) / 2 if it
is an amount. α is the least with which the bands held their level in the past. A total's variance has (c·Σμ)² on top,
where c is how far the whole fleet's past totals were off, for machines share bad years.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product

import numpy as np
from scipy.special import gammaincinv

from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.panels import divide, sum_by

# The first of the grid stands until the past has shown another to be better.
_GRID = [(0.55, 1.0), *product((0.2, 0.35, 0.55, 0.8), (0.1, 0.3, 1, 3, 15))]
_FEWEST_CASES = 30
_CUTS, _HORIZONS = 6, 3
_MOST_TRIED = 4000  # machines; more would not choose better
_WHOLE_YEAR = 0.9  # the share that a year must cover to be judged
_TREND_PRIOR = 0.05  # the usual size of a yearly trend, towards which a noisy one is drawn
_FALLING_YEARS = 2  # a fall is followed for only this long, for it comes of teething or of lighter work
_AGE_CLASSES = (1, 4)  # the ages, in calendar years, at which a machine stops being new, and young
_CORRECTION_PRIOR = 0.2  # the usual size of a class's correction
_UNCORRECTED = np.ones(len(_AGE_CLASSES) + 1)
_ALPHAS = np.append(0, np.geomspace(0.01, 30, 48))
_USUAL_ALPHA, _USUAL_SHARED = 0.5, 0.1  # with too short a past to tell
_LOG_SHAPES = np.linspace(-6, 14, 400)


@dataclass(frozen=True)
class History:
    """`amount` and `covered` have a row for each machine and a column for each year. Both are 0 where unknown."""

    amount: Floats
    covered: Floats
    group: Ints
    is_count: bool
    born: Floats  # the column of the year in which it was new, which may be negative; NaN if unknown

    def until(self, years: int) -> "History":
        return replace(self, amount=self.amount[:, :years], covered=self.covered[:, :years])

    def age_class(self, year: int) -> Ints:
        """0 for new, 1 for young, and 2 for older or unknown."""
        return np.digitize(year - self.born, _AGE_CLASSES)

    @cached_property
    def trend(self) -> Floats:
        """By group, s as a share of the rate. Its error allows for chance, and for years that machines share."""
        both = np.minimum(self.covered[:, 1:], self.covered[:, :-1]) >= _WHOLE_YEAR
        rate = divide(self.amount, self.covered, 0)
        change, middle = np.diff(rate) * both, (rate[:, 1:] + rate[:, :-1]) / 2 * both
        yearly_change, yearly_level = sum_by(self.group, change), sum_by(self.group, middle)
        level, pairs = yearly_level.sum(axis=1), (yearly_level > 0).sum(axis=1)
        slope = divide(yearly_change.sum(axis=1), level, 0)
        # Changes of successive years cancel, so a bad year counts only where it is the first or the last.
        own = np.bincount(self.group, (change - slope[self.group, None] * middle).sum(axis=1) ** 2)
        swings = ((yearly_change - slope[:, None] * yearly_level) ** 2).sum(axis=1)
        shared = np.where(pairs > 1, divide(swings, pairs - 1.0, 0), (_USUAL_SHARED * level) ** 2)
        variance = divide(own + shared, level**2, 1)
        return np.asarray(slope * _TREND_PRIOR**2 / (_TREND_PRIOR**2 + variance))

    @cached_property
    def _usual(self) -> tuple[Floats, Floats, Floats]:
        """The amounts and the shares covered by group and year, and each machine's amounts at its group's rates."""
        amount, covered = sum_by(self.group, self.amount), sum_by(self.group, self.covered)
        return amount, covered, self.covered * divide(amount, covered, 0)[self.group]

    def rates(self, discount: float, pooling: float) -> "Rates":
        amount, covered, expected = self._usual
        years = np.arange(amount.shape[1], dtype=float)
        years[-1] -= (1 - self.covered[:, -1].max(initial=0)) / 2  # the records may end early in their last year
        group_discount = np.clip(0.8 / np.sqrt(np.maximum(covered.max(axis=1, keepdims=True), 1)), 0.2, None)
        own, shared = discount ** (years[-1] - years), covered * group_discount ** (years[-1] - years)
        prior = pooling * divide(amount @ own, covered @ own)[self.group]
        level, stands_at = (
            divide((part * shared).sum(axis=1), shared.sum(axis=1))[self.group]
            for part in (divide(amount, covered, 0), years)
        )
        rate = level * divide(self.amount @ own + prior, expected @ own + prior, 1)
        return Rates(rate, level, self.trend[self.group], stands_at)


@dataclass(frozen=True)
class Rates:
    """By machine; NaN where its group has no record."""

    rate: Floats
    group_rate: Floats
    trend: Floats
    stands_at: Floats  # the year of these rates

    def at(self, year: float | Floats) -> Floats:
        return self.rate * growth(self.trend, year - self.stands_at)


def growth(trend: Floats, years: Floats) -> Floats:
    """A rise goes on in a straight line, and a fall stops after two years.

    >>> growth(np.array([0.1, -0.1]), np.array([5.0, 5.0])).round(3).tolist()
    [1.5, 0.819]
    """
    years = np.maximum(years, 0)
    return np.where(trend >= 0, 1 + trend * years, np.exp(trend * np.minimum(years, _FALLING_YEARS)))


def variance(mean: Floats, group_rate: Floats, alpha: float | Floats, is_count: bool) -> Floats:
    return mean + alpha * mean**2 if is_count else alpha * mean * (mean + group_rate) / 2


def band(mean: Floats, spread: Floats, confidence_level: float, is_count: bool = False) -> tuple[Floats, Floats]:
    """The two-sided interval of the gamma law with this mean and variance. It always holds the mean.

    >>> [end.tolist() for end in band(np.array([12.0]), np.array([12.0]), 0.9, is_count=True)]
    [[7.0], [18.0]]
    """
    shape = np.log(np.maximum(mean, 1e-12) ** 2 / np.maximum(spread, 1e-30))
    low, high = (mean * np.interp(shape, _LOG_SHAPES, ends) for ends in _gamma_ends(confidence_level))
    if is_count:
        return np.minimum(np.rint(low), np.floor(mean)), np.maximum(np.rint(high), np.ceil(mean))
    return low, high


@cache
def _gamma_ends(confidence_level: float) -> tuple[Floats, Floats]:
    """As multiples of the mean, by shape. A lower end of next to nothing is 0, for a year may cost nothing."""
    shape, tail = np.exp(_LOG_SHAPES), (1 - confidence_level) / 2
    low, high = gammaincinv(shape, tail) / shape, gammaincinv(shape, 1 - tail) / shape
    return np.where(low < 0.05, 0, low), np.maximum(np.maximum.accumulate(high[::-1])[::-1], 1)


@dataclass(frozen=True)
class Score:
    horizon_years: int
    cases: int
    error: float  # root mean square
    baseline_error: float  # the same for repeating the last year
    coverage: float


@dataclass(frozen=True)
class Choice:
    """What the past says. `alpha` is for a year ahead, and grows by `alpha_rise` with each further year."""

    discount: float
    pooling: float
    corrections: Floats  # by age class
    alpha: float
    alpha_rise: float
    shared: float

    def rates(self, history: History) -> Rates:
        rates = history.rates(self.discount, self.pooling)
        return replace(rates, rate=rates.rate * self.corrections[history.age_class(history.amount.shape[1] - 1)])


class Backtest:
    """The history is cut after each of its last whole years. At each cut, only earlier cuts inform the choice."""

    def __init__(self, history: History, confidence_level: float) -> None:
        rows = np.random.default_rng(0).permutation(len(history.group))[:_MOST_TRIED]
        group = np.unique(history.group[rows], return_inverse=True)[1]
        self._history = History(
            history.amount[rows], history.covered[rows], group, history.is_count, history.born[rows]
        )
        self._level, self._is_whole = confidence_level, self._history.covered >= _WHOLE_YEAR
        self._actual = divide(self._history.amount, self._history.covered, 0)
        judged = np.flatnonzero((self._is_whole[:, :-1] & self._is_whole[:, 1:]).any(axis=0))[-_CUTS:]
        pasts = {int(cut): self._history.until(cut + 1) for cut in judged}
        self._rates = {cut: [past.rates(*point) for point in _GRID] for cut, past in pasts.items()}
        self._squares = {
            cut: [
                np.sum((mean - actual) ** 2) for mean, _, actual in (self._cases(cut, n, 1) for n in range(len(_GRID)))
            ]
            for cut in self._rates
        }

    def choice(self, last_year: int | None = None) -> Choice:
        """From the years up to this one; by default from all."""
        return self._chosen(self._is_whole.shape[1] - 1 if last_year is None else last_year)[1]

    def scores(self) -> list[Score]:
        found: dict[int, list[Floats]] = {}
        for cut in self._rates:
            point, choice = self._chosen(cut)
            for horizon in range(1, min(_HORIZONS, self._is_whole.shape[1] - 1 - cut) + 1):
                mean, usual, actual = self._cases(cut, point, horizon, choice.corrections)
                held = self._held(mean, usual, actual, choice.alpha + choice.alpha_rise * (horizon - 1))
                last = self._actual[self._judged(cut, horizon), cut]
                found.setdefault(horizon, []).append(np.stack([(mean - actual) ** 2, (last - actual) ** 2, held]))
        joined = {horizon: np.hstack(parts) for horizon, parts in found.items()}
        return [
            Score(
                horizon,
                rows.shape[1],
                float(rows[0].mean() ** 0.5),
                float(rows[1].mean() ** 0.5),
                float(rows[2].mean()),
            )
            for horizon, rows in joined.items()
            if rows.shape[1]
        ]

    def _chosen(self, last_year: int) -> tuple[int, Choice]:
        cuts = [cut for cut in self._rates if cut < last_year]
        if sum(self._judged(cut, 1).sum() for cut in cuts) < _FEWEST_CASES:
            return 0, Choice(*_GRID[0], _UNCORRECTED, _USUAL_ALPHA / (1 + 4 * self._history.is_count), 0, _USUAL_SHARED)
        point = int(np.argmin(np.sum([self._squares[cut] for cut in cuts], axis=0)))
        corrections = self._corrections(cuts, point)
        near = [self._cases(cut, point, 1, corrections) for cut in cuts]
        misses = [np.log((actual.sum() + 1e-9) / (mean.sum() + 1e-9)) for mean, _, actual in near]
        shared = np.sqrt((np.sum(np.clip(misses, -1, 1) ** 2) + _USUAL_SHARED**2) / (len(misses) + 1))
        alpha, rise = self._alpha(near), 0.0
        for horizon in range(2, _HORIZONS + 1):
            far = [self._cases(cut, point, horizon, corrections) for cut in cuts if cut + horizon <= last_year]
            if sum(len(mean) for mean, _, _ in far) >= _FEWEST_CASES:
                rise = max(self._alpha(far) - alpha, 0) / (horizon - 1)
        return point, Choice(*_GRID[point], corrections, alpha, rise, float(shared))

    def _corrections(self, cuts: list[int], point: int) -> Floats:
        """By age class, what came over what was forecast. Its error is that of the machines and of the cuts."""
        sums = np.zeros((3, len(cuts), len(_UNCORRECTED)))
        for row, cut in enumerate(cuts):
            there, rates = (self._history.covered[:, cut] > 0) & self._is_whole[:, cut + 1], self._rates[cut][point]
            actual, mean = self._actual[:, cut + 1], rates.at(cut + 1)
            for total, values in zip(sums, (actual, mean, (actual - mean) ** 2), strict=True):
                total[row] = np.bincount(self._history.age_class(cut)[there], values[there], len(_UNCORRECTED))
        came, expected, squares = sums
        ratio, seen = divide(came.sum(axis=0), expected.sum(axis=0), 1), (expected > 0).sum(axis=0)
        swing = divide(((came - ratio * expected) ** 2).sum(axis=0) * seen, seen - 1.0, np.inf)
        error = divide(swing + squares.sum(axis=0), expected.sum(axis=0) ** 2, np.inf)
        return np.asarray(1 + (ratio - 1) * _CORRECTION_PRIOR**2 / (_CORRECTION_PRIOR**2 + error))

    def _alpha(self, cases: list[tuple[Floats, Floats, Floats]]) -> float:
        mean, usual, actual = (np.concatenate(parts) for parts in zip(*cases, strict=True))
        low, high = 0, len(_ALPHAS) - 1
        while low < high:
            middle = (low + high) // 2
            is_enough = self._held(mean, usual, actual, _ALPHAS[middle]).mean() >= self._level
            low, high = (low, middle) if is_enough else (middle + 1, high)
        return float(_ALPHAS[low])

    def _held(self, mean: Floats, usual: Floats, actual: Floats, alpha: float) -> Floats:
        is_count = self._history.is_count
        low, high = band(mean, variance(mean, usual, alpha, is_count), self._level, is_count)
        actual = np.rint(actual) if is_count else actual
        return np.asarray((low * (1 - 1e-6) <= actual) & (actual <= high * (1 + 1e-6)), float)

    def _judged(self, cut: int, horizon: int) -> Flags:
        return np.asarray(self._is_whole[:, cut] & self._is_whole[:, cut + horizon])

    def _cases(
        self, cut: int, point: int, horizon: int, corrections: Floats = _UNCORRECTED
    ) -> tuple[Floats, Floats, Floats]:
        """The forecast, the group's rate and the outcome, of the machines that have both years whole."""
        rates, rows = self._rates[cut][point], self._judged(cut, horizon)
        mean = rates.at(cut + horizon) * corrections[self._history.age_class(cut)]
        return mean[rows], rates.group_rate[rows], self._actual[rows, cut + horizon]
