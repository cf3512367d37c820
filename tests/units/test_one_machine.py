import numpy as np
import pytest
from scipy import integrate, linalg, optimize, stats

from readiness_math.failure_laws import fit_law
from readiness_math.operational import (
    exact_operational_readiness,
    operational_readiness,
    survival,
    transient_readiness,
)

WORKED = [
    ("exponential", {}, 0.896919, 0.896919),
    ("weibull", {"shape": 1.5}, 0.940451, 0.895525),
    ("rayleigh", {}, 0.949692, 0.895292),
    ("normal", {"sigma_hours": 100}, 0.952300, 0.895243),
]


@pytest.mark.parametrize(("law", "parameters", "product", "exact"), WORKED)
def test_both_forms_match_the_worked_values(law, parameters, product, exact):
    assert operational_readiness(400, 20, 24, law, **parameters) == pytest.approx(product, abs=5e-7)
    assert exact_operational_readiness(400, 20, 24, law, **parameters) == pytest.approx(exact, abs=5e-7)


@pytest.mark.parametrize(
    ("law", "parameters"),
    [*(row[:2] for row in WORKED), ("weibull", {"shape": 0.7}), ("weibull", {"shape": 400})],
)
@pytest.mark.parametrize("mission", [0, 24, 390, 900])
def test_exact_form_matches_numerical_integration(law, parameters, mission):
    points = [point for point in (380, 420, 2000, 20_000) if point > mission]
    area, _ = integrate.quad(lambda t: survival(400, t, law, **parameters), mission, 1e5, points=points)
    assert exact_operational_readiness(400, 20, mission, law, **parameters) == pytest.approx(area / 420, abs=1e-8)


@pytest.mark.parametrize("hours", [0, 3, 24, 5000])
def test_transient_matches_the_matrix_exponential(hours):
    rates = np.array([[-1 / 400, 1 / 400], [1 / 20, -1 / 20]])
    assert transient_readiness(400, 20, hours) == pytest.approx(linalg.expm(rates * hours)[0, 0])


@pytest.mark.parametrize(
    ("arguments", "options", "says"),
    [
        ((400, 20, 24, "weibull"), {}, "takes shape"),
        ((400, 20, 24), {"shape": 2}, "takes no parameter"),
        ((400, 20, 24, "gamma"), {}, "no law"),
        ((400, 20, -1), {}, "negative"),
        ((400, 20, 24, "normal"), {"sigma_hours": 0}, "above 0"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(arguments, options, says):
    with pytest.raises(ValueError, match=says):
        operational_readiness(*arguments, **options)


def test_censored_weibull_matches_the_worked_value():
    fit = fit_law([1, 2, 3, 4, 5] + [6] * 100, [True] * 5 + [False] * 100, "weibull")
    assert fit.shape == pytest.approx(1.21554, abs=5e-6)
    assert fit.scale_hours == pytest.approx(71.832, abs=5e-4)


@pytest.mark.parametrize("law", ["weibull", "normal"])
def test_two_parameters_are_not_estimable_if_the_only_failure_is_the_longest_time(law):
    assert np.isnan(fit_law([3, 5, 9], [False, False, True], law).mean_hours)
    assert np.isnan(fit_law([9, 9, 9], True, law).mean_hours)
    assert np.isfinite(fit_law([3, 5, 9], [False, True, False], law).mean_hours)


@pytest.mark.parametrize("law", ["exponential", "weibull", "rayleigh", "normal"])
def test_no_law_is_estimable_without_a_failure(law):
    assert np.isnan(fit_law([3, 5], False, law).aic)


SCIPY_LAWS = {
    "exponential": (lambda scale: stats.expon(scale=scale), ["scale_hours"]),
    "weibull": (lambda shape, scale: stats.weibull_min(shape, scale=scale), ["shape", "scale_hours"]),
    "rayleigh": (lambda scale: stats.rayleigh(scale=scale / np.sqrt(2)), ["scale_hours"]),
    "normal": (stats.norm, ["mean_hours", "sigma_hours"]),
}


@pytest.mark.parametrize("law", SCIPY_LAWS)
def test_fits_of_many_groups_are_maxima_of_scipys_likelihood(law):
    random = np.random.default_rng(1)
    shapes, scales, limits = np.repeat([[0.4, 1, 3, 40], [1e4, 50, 0.01, 700], [5e4, 4, 0.012, 720]], 60, axis=1)
    lives, groups = scales * random.weibull(shapes), np.repeat(np.arange(4), 60)
    hours, failed = np.minimum(lives, limits), lives < limits
    fit = fit_law(hours, failed, law, groups=groups)
    make, names = SCIPY_LAWS[law]
    for group in range(4):
        ended, running = hours[failed & (groups == group)], hours[~failed & (groups == group)]
        found = np.array([getattr(fit, name)[group] for name in names])

        def loss(log_factors, found=found, ended=ended, running=running):
            distribution = make(*found * np.exp(log_factors))
            return -distribution.logpdf(ended).sum() - distribution.logsf(running).sum()

        start = np.zeros(len(names))
        assert fit.aic[group] == pytest.approx(2 * len(names) + 2 * loss(start))
        assert fit.mean_hours[group] == pytest.approx(make(*found).mean())
        assert optimize.minimize(loss, start).fun > loss(start) - 1e-7


@pytest.mark.parametrize("law", ["weibull", "normal"])
def test_fits_converge_on_scarce_and_heavily_censored_data(law):
    random = np.random.default_rng(2)
    hours = np.sort(np.exp(random.normal(3, np.exp(random.uniform(-6, 1.5, (2000, 1))), (2000, 4))))
    failed = random.random(hours.shape) < 0.3
    failed[:, 1] = True
    counts = np.where(failed, 1, 10 ** random.integers(0, 6, hours.shape))
    fit = fit_law(hours.ravel(), failed.ravel(), law, counts=counts.ravel(), groups=np.repeat(np.arange(2000), 4))
    assert np.isfinite(fit.aic).all()
