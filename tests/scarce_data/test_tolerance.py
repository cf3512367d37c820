import numpy as np
import pytest
from scipy import stats

from readiness_math.tolerance import within_limit, within_limits


@pytest.mark.parametrize("count", [2, 3, 10, 500])
@pytest.mark.parametrize("margin", [-2, 0, 0.7, 3])
@pytest.mark.parametrize("level", [0.9, 0.99])
def test_bound_inverts_scipys_noncentral_t(count, margin, level):
    bound = stats.norm.ppf(within_limit(margin, count, confidence_level=level).low)
    assert stats.nct.cdf(margin * count**0.5, count - 1, bound * count**0.5) == pytest.approx(level, abs=1e-6)


def test_extreme_margins_end_at_0_and_1():
    result = within_limit([-1e9, -np.inf, 1e9, np.inf], [2, 5, 10**7, 5])
    assert result.low.tolist() == result.reliability.tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize(("is_mean_known", "is_sigma_known"), [(False, False), (True, False), (False, True)])
@pytest.mark.parametrize(("lower", "upper"), [(-np.inf, 1.5), (0.5, np.inf), (-2, 1.5)])
def test_bound_holds_its_level_in_simulation(is_mean_known, is_sigma_known, lower, upper):
    values = np.random.default_rng(2).normal(size=(1500, 5))
    mean = 0 if is_mean_known else values.mean(axis=1)
    measured = np.sqrt((values**2).mean(axis=1)) if is_mean_known else values.std(axis=1, ddof=1)
    sigma = 1 if is_sigma_known else measured
    low = within_limits(
        (mean - lower) / sigma, (upper - mean) / sigma, 5, is_mean_known=is_mean_known, is_sigma_known=is_sigma_known
    ).low
    held = np.mean(low <= stats.norm.cdf(upper) - stats.norm.cdf(lower))
    assert 0.875 < held <= (1 if np.isfinite(upper - lower) else 0.925)
