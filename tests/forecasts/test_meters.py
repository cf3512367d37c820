from itertools import combinations

import numpy as np
import pytest

from readiness_math.forecasting._meter_steps import Steps
from readiness_math.forecasting._slips import _off_the_path
from readiness_math.meters import Readings, clean_meters
from support.faulty_meters import as_readings, true_meters, with_slips


def cleaned(shown, step=1.0):
    readings = Readings(np.zeros(len(shown), int), 2000 + step * np.arange(len(shown)), np.array(shown, float), 1)
    return clean_meters(readings)


@pytest.mark.parametrize(
    ("shown", "mistyped"),
    [
        ([10, 20, 300, 40, 50], [2]),
        ([10, 20, 3, 40, 50], [2]),
        ([50, 60, 0, 80, 90], [2]),
        ([10, 20, 300, 400, 50, 60], [2, 3]),
        ([50, 60, 7, 8, 90, 100], [2, 3]),
        ([10, 20, 30, 40, 500], [4]),
        ([10, 20, 300], [2]),
        ([100, 110, 120, 130, 114], [4]),
        ([1000, 110, 120, 130], [0]),
        ([10, 110, 120, 130, 140], [0]),
        ([300, 310, 3200, 33, 340, 350], [2, 3]),
        ([300, 310, 32, 3300, 340, 350], [2, 3]),
        ([300, 310, 320, 3300, 34], [3, 4]),
        ([30, 31, 32, 330, 340, 350, 360], [0, 1, 2]),
        ([300, 3100, 320, 3300, 340, 350], [1, 3]),
        ([0] * 8 + [300, 310, 320], list(range(8))),
        ([300, 310, 320] + [0] * 8, list(range(3, 11))),
        ([0, 10, 20, 30], []),
    ],
)
def test_the_mistyped_readings_are_dropped_and_the_rest_kept(shown, mistyped):
    clean = cleaned(shown)
    assert np.flatnonzero(clean.is_mistyped).tolist() == mistyped
    assert clean.use.value.tolist() == np.delete(shown, mistyped).tolist()


@pytest.mark.parametrize(
    ("shown", "use", "repair"),
    [
        ([85_000, 95_000, 6_000, 16_000], [85_000, 95_000, 106_000, 116_000], "is_rolled_over"),
        ([30, 40, 4, 14, 24], [30, 40, 50, 60, 70], "is_replaced"),
        ([30, 40, 50, 4], [30, 40, 50, 60], "is_replaced"),
        ([10, 20, 8, 18, 28, 38], [10, 20, 30, 40, 50, 60], "is_replaced"),
        ([300, 310, 320, 150, 160, 170], [300, 310, 320, 330, 340, 350], "is_replaced"),
        ([300, 310, 320, 900, 910, 920], [300, 310, 320, 330, 340, 350], "is_replaced"),
    ],
)
def test_use_is_carried_on_across_another_meter(shown, use, repair):
    clean = cleaned(shown)
    assert clean.use.value.tolist() == use
    assert getattr(clean, repair).sum() == 1


@pytest.mark.parametrize("monthly_use", [[5, 5, 5, 900, 800, 5, 5, 5], [5, 900, 5, 5, 5, 5, 5, 900, 5]])
def test_a_busy_season_is_not_taken_for_another_meter(monthly_use):
    shown = 1000 + np.cumsum([0, *monthly_use])
    assert cleaned(shown, step=1 / 12).use.value.tolist() == shown.tolist()


def test_uneven_but_true_readings_are_left_alone():
    random = np.random.default_rng(0)
    value = (random.gamma(2, size=(500, 24)) * (random.random((500, 24)) > 0.2)).cumsum(axis=1).ravel()
    clean = clean_meters(Readings(np.repeat(np.arange(500), 24), np.tile(np.arange(24) / 12, 500), value, 500))
    assert clean.is_mistyped.mean() < 0.001 and clean.is_replaced.mean() < 0.001


def test_a_leap_back_to_its_line_after_a_short_stop_is_no_new_meter():
    weeks = np.arange(80)
    shown = 50_000.0 + 500 * np.where((weeks > 30) & (weeks < 44), 30, weeks)
    clean = clean_meters(Readings(np.zeros(80, int), weeks / 52, shown, 1))
    assert clean.use.value[-1] == shown[-1] and not clean.is_replaced.any()


def test_total_use_survives_random_faults():
    random, machines, months = np.random.default_rng(1), 600, 36
    true = 60_000 + random.gamma(16, 100, (machines, months)).cumsum(axis=1)
    shown, at, rows = true.copy(), random.integers(1, months - 1, machines), np.arange(machines)
    shown[0::4] %= 100_000
    shown[1::4] -= ((np.arange(months) >= at[:, None]) * (true[rows, at] - 300)[:, None])[1::4]
    shown[rows[2::4], at[2::4]] *= 10
    shown[rows[3::4], at[3::4]] /= 10
    years = np.tile(np.arange(months) / 12, machines)
    use = clean_meters(Readings(np.repeat(rows, months), years, shown.ravel(), machines)).use
    assert use.last(use.value) == pytest.approx(true[:, -1], rel=0.02)


def test_use_never_falls_whatever_was_read():
    random = np.random.default_rng(2)
    machine = np.sort(random.integers(0, 2000, 10_000))
    use = clean_meters(Readings(machine, np.arange(10_000) / 12, random.integers(0, 9, 10_000) ** 4.0, 2000)).use
    assert (np.diff(use.value)[np.diff(use.machine) == 0] >= -1e-6).all()
    assert np.array_equal(np.unique(use.machine), np.unique(machine))


def worst_errors(years, true, shown):
    """The result, which readings it kept, and each machine's largest relative error of use."""
    clean = clean_meters(as_readings(years, shown))
    kept, error = ~clean.is_mistyped.reshape(true.shape), np.zeros(true.shape)
    error[kept] = np.abs(clean.use.value / true[kept] - 1)
    return clean, kept, error.max(axis=1)


@pytest.mark.parametrize(("count", "years_apart"), [(14, 1), (40, 1 / 12), (80, 1 / 52)])
@pytest.mark.parametrize("run", [1, 2, 3, 5])
def test_a_run_of_unlike_slips_is_dropped_and_nothing_else(count, years_apart, run):
    random = np.random.default_rng(run)
    years, true = true_meters(random, 400, count, years_apart)
    start = random.integers(3, count - run - 2, (400, 1))
    is_slip = (np.arange(count) >= start) & (np.arange(count) < start + run)
    _, kept, error = worst_errors(years, true, with_slips(random, true, is_slip))
    assert (kept == ~is_slip).all(axis=1).mean() >= 0.99 and (error < 1e-9).mean() >= 0.99


@pytest.mark.parametrize("slips", [slice(0, 1), slice(0, 3), slice(-1, None), slice(-3, None)])
def test_slips_at_either_end_leave_the_use_right(slips):
    random, is_slip = np.random.default_rng(0), np.zeros((500, 40), bool)
    years, true = true_meters(random, 500, 40, 1 / 12)
    is_slip[:, slips] = True
    assert (worst_errors(years, true, with_slips(random, true, is_slip))[2] < 0.03).mean() >= 0.98


@pytest.mark.parametrize("share", [0.05, 0.25])
def test_fuel_card_readings_with_many_slips_and_a_new_meter(share):
    random = np.random.default_rng(0)
    years, true = true_meters(random, 300, 400, 1 / 100)
    shown, changed = true.copy(), random.integers(50, 350, (300, 1))
    shown -= (np.arange(400) >= changed) * (np.take_along_axis(true, changed, axis=1) - 100)
    is_slip = random.random(true.shape) < share
    _, kept, error = worst_errors(years, true, with_slips(random, shown, is_slip))
    assert (error < 0.02).mean() >= 0.97 and kept[~is_slip].mean() > 0.99


def test_a_long_spell_on_another_machines_card_is_dropped():
    random = np.random.default_rng(0)
    years, true = true_meters(random, 200, 120, 1 / 52)
    shown = true.copy()
    shown[:, 40:60] += random.choice([-80_000, 400_000], (200, 1))
    clean, kept, error = worst_errors(years, true, shown)
    assert not kept[:, 40:60].any() and kept.sum() == 200 * 100 and error.max() == 0 and not clean.is_replaced.any()


def test_the_path_is_the_cheapest_of_all_by_the_slow_way():
    random = np.random.default_rng(0)
    years, true = true_meters(random, 60, 7, 1)
    shown = np.maximum(with_slips(random, true, random.random(true.shape) < 0.35), 1)
    rate = np.full(60, 15_000.0)
    skipped = _off_the_path(as_readings(years, shown), rate).reshape(shown.shape)

    def cost(machine, path):
        value, year, (old, new) = shown[machine], years[machine], (np.array(path[:-1], int), np.array(path[1:], int))
        if any(b > a + 1 and (np.diff(value[a : b + 1]) >= 0).all() for a, b in zip(old, new, strict=True)):
            return np.inf
        steps = Steps(value[old], value[new], year[new] - year[old], rate[: len(old)])
        return steps.cost().sum() + 0.6 * (new - old - 1).sum() + path[0] + 6 - path[-1]

    paths = [path for length in range(1, 8) for path in combinations(range(7), length)]
    for machine in np.flatnonzero((np.diff(shown) < 0).any(axis=1))[:25]:
        assert cost(machine, np.flatnonzero(~skipped[machine])) == pytest.approx(min(cost(machine, p) for p in paths))


def test_no_readings_and_single_readings():
    assert len(cleaned([]).use.value) == 0
    assert [cleaned([shown]).use.value.tolist() for shown in (0, 7)] == [[0], [7]]
