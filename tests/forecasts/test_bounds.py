import numpy as np
import pytest

from readiness_math.bounds import kg_bounds, mtbf_bounds, repair_variation


def test_mtbf_bounds_give_the_worked_values():
    bounds = mtbf_bounds([800, 1000], [2, 0])
    assert bounds.low == pytest.approx([127.07, 333.81], abs=0.005)
    assert bounds.high == pytest.approx([2251.23, np.nan], abs=0.005, nan_ok=True)


@pytest.mark.parametrize("failures", [10, 30, 100])
@pytest.mark.parametrize("sigma", [None, 1, 1.5])
def test_the_kg_interval_holds_its_level_in_simulation(sigma, failures):
    random, shape = np.random.default_rng(0), (5000, failures)
    lengths = random.lognormal(-(sigma**2) / 2, sigma, shape) if sigma else random.exponential(size=shape)
    up, down = random.gamma(failures, 19, len(lengths)), lengths.sum(axis=1)
    variation = repair_variation(failures, down, (lengths**2).sum(axis=1))
    bounds = kg_bounds(up / (up + down), failures=failures, repairs=failures, variation=variation)
    assert 0.85 < np.mean((bounds.low <= 0.95) & (bounds.high >= 0.95)) < 0.96


@pytest.mark.filterwarnings("error")
def test_there_is_no_interval_without_a_repair_that_took_time():
    variation = repair_variation([0, 0, 2, np.nan], [0, 0, 0, np.nan], [0, 0, 0, np.nan])
    bounds = kg_bounds([1, 0.9, 1, 0.9], failures=[0, 3, 2, np.nan], repairs=[0, 0, 2, np.nan], variation=variation)
    assert np.isnan([bounds.low, bounds.high]).all()
