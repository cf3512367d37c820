import numpy as np
import pytest
from scipy import stats

from readiness_math.ready_counts import at_least_ready, poisson_binomial
from readiness_math.units.counts import Nesting
from readiness_math.units.reinforcement import Reinforcement, gain_from_replacing


def one_by_one(chances, so_far=(1.0,)):
    for chance in chances:
        so_far = np.convolve(so_far, [1 - chance, chance])
    return np.array(so_far)


def one_line(chances):
    return Nesting(np.array([0]), np.array([len(chances)]), np.array([-1])).counts(np.array(chances))


def test_five_subunits_match_the_worked_values():
    whole = at_least_ready([0.89] + [0.8] * 4, 5)
    enough = 0.89 * at_least_ready([0.8] * 4, 3)
    posts, vehicles = poisson_binomial([0.89] * 5), poisson_binomial([0.8] * 20)
    worked = [
        ([whole, whole**5, enough, enough**5], [0.364544, 0.006438, 0.729088, 0.206015]),
        ([posts @ np.arange(6), vehicles @ np.arange(21), vehicles.argmax()], [4.45, 16, 16]),
        ([posts[5], posts[4], at_least_ready([0.89] * 5, 4)], [0.558406, 0.345082, 0.903488]),
        (vehicles[:13:-1], [0.011529, 0.057646, 0.136909, 0.205364, 0.218199, 0.174560, 0.109100]),
        (at_least_ready([0.8] * 20, [15, 14, 0, 21]), [0.804208, 1 - 0.086693, 1, 0]),
    ]
    for found, expected in worked:
        assert found == pytest.approx(expected, abs=5e-7)


def test_tails_of_100_000_machines_match_the_binomial_to_nine_digits():
    exact = stats.binom.pmf(np.arange(100_001), 100_000, 0.8)
    shown = exact > 1e-290
    np.testing.assert_allclose(poisson_binomial(np.full(100_000, 0.8))[shown], exact[shown], rtol=1e-9)
    assert at_least_ready(np.full(100_000, 0.8), 84_000) == pytest.approx(
        stats.binom.sf(83_999, 100_000, 0.8), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("size", [0, 1, 63, 64, 65, 129, 1500])
def test_unlike_machines_match_adding_them_one_by_one(size):
    chances = np.random.default_rng(size).uniform(-0.1, 1.1, size).clip(0, 1)
    np.testing.assert_allclose(poisson_binomial(chances), one_by_one(chances), rtol=1e-10, atol=1e-290)


def test_an_unknown_chance_gives_an_unknown_count_and_per_cent_is_refused():
    assert np.isnan(at_least_ready([0.5, np.nan], 1))
    with pytest.raises(ValueError, match="0 to 1"):
        poisson_binomial([95, 90])


@pytest.mark.parametrize("seed", range(10))
def test_nested_lines_match_plain_recursion(seed):
    random = np.random.default_rng(seed)
    chances, rows, alone, joint = random.uniform(0.5, 1, 600), [], {}, {}

    def add_line(start, stop, parent, depth):
        line, required = len(rows), int(0.72 * (stop - start))
        rows.append((start, stop, parent, required))
        alone[line] = one_by_one(chances[start:stop])[required:].sum()
        cuts = np.sort(random.integers(start, stop + 1, 5)) if depth else [stop]
        met = one_by_one([*chances[start : cuts[0]], *chances[cuts[-1] : stop]])
        for inner in range(len(cuts) - 1):
            met = np.convolve(met, add_line(cuts[inner], cuts[inner + 1], line, depth - 1))
        met[:required] = 0
        joint[line] = (met.sum(), len(rows))
        return met

    add_line(0, 600, -1, 3)
    start, stop, parent, required = np.array(rows).T
    nesting = Nesting(start, stop, parent)
    np.testing.assert_allclose(nesting.at_least(chances, required), list(alone.values()), rtol=1e-10)
    given = nesting.met_given_those_within(chances, required)
    for line, (expected, end) in joint.items():
        assert given[line:end].prod() == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("kg", [0.02, 0.5, 0.97])
def test_skipping_a_line_that_is_certain_changes_no_digit_of_the_binomial(kg):
    nesting = Nesting(np.array([0]), np.array([5000]), np.array([-1]))
    required = np.arange(0, int(5000 * kg), 20)
    found = [nesting.at_least(np.full(5000, kg), need[None])[0] for need in required]
    np.testing.assert_allclose(1 - np.array(found), stats.binom.cdf(required - 1, 5000, kg), rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("old", [0, 1e-9, 0.2, 0.5, 0.8, 1])
def test_replacing_a_machine_matches_leaving_it_out_far_into_the_tails(old):
    others = np.random.default_rng(0).uniform(0.3, 0.99, 300)
    required = np.arange(304)
    counts = one_line([*others, old]).take(np.zeros_like(required))
    gains = gain_from_replacing(counts, required, np.full(304, float(old)), np.full(304, 0.9))
    np.testing.assert_allclose(gains, (0.9 - old) * np.pad(one_by_one(others), (1, 2)), rtol=1e-9)


@pytest.mark.parametrize(("held", "authorised", "required"), [(5000, 5000, 4600), (500, 9000, 600), (0, 40, 35)])
def test_fewest_extra_machines_of_a_large_line_match_a_scan_of_the_binomial(held, authorised, required):
    sizes = (np.array([size]) for size in (authorised, held, required, 0.8 * held, 0.8))
    extra = Reinforcement(one_line([0.8] * held), *sizes).fewest_extra(np.array([0]), np.array([True]), 0.9)
    totals = np.arange(held, 10_000)
    readiness = np.minimum(totals / authorised, 1) * stats.binom.sf(required - 1, totals, 0.8)
    assert held + extra[0] in totals[[np.argmax(readiness >= 0.9), np.argmax(readiness > 0.9)]]
