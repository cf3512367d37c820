import numpy as np
import pytest

from readiness_math.meters import Readings, clean_meters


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
