import numpy as np
import pytest
from scipy.linalg import expm

from readiness_math import markov
from readiness_math.markov import Chain

# 0 is ready. 0 to 3 circulate and leak into an absorbing stage, 4, and into a closed pair, 5 and 6.
MOVES = np.zeros((7, 7))
MOVES[[0, 1, 1, 2, 2, 3, 3, 5, 6], [1, 2, 3, 0, 4, 0, 5, 6, 5]] = [0.2, 0.5, 0.3, 0.4, 0.1, 0.25, 0.05, 0.3, 0.1]
CHAINS = [Chain.from_rates(MOVES), Chain.from_probabilities(MOVES)]
WALKERS = 40_000


def walk(chain, start, until, stop_at=None):
    """Move machines one stay at a time. Gives where each is at that time, and when it got there."""
    random = np.random.default_rng(1)
    stage, clock, moving = np.full(WALKERS, start), np.zeros(WALKERS), np.arange(WALKERS)
    leaving = chain.moves.sum(axis=1)
    while (moving := moving[(leaving[stage[moving]] > 0) & (stage[moving] != stop_at)]).size:
        rate = leaving[stage[moving]]
        leaves_at = clock[moving] + (random.geometric(rate) if chain.is_stepped else random.exponential(1 / rate))
        moving, rate, leaves_at = (values[leaves_at <= until] for values in (moving, rate, leaves_at))
        clock[moving] = leaves_at
        drawn = random.random(moving.size) * rate
        stage[moving] = (chain.moves[stage[moving]].cumsum(axis=1) < drawn[:, None]).sum(axis=1)
    return stage, clock


def shares(stages):
    return np.bincount(stages, minlength=7) / WALKERS


@pytest.mark.parametrize("chain", CHAINS)
def test_days_and_limit_match_direct_simulation(chain):
    start = np.eye(7)[0]
    for day in (1, 12):
        assert markov.stage_probabilities(chain, start, day)[-1] == pytest.approx(
            shares(walk(chain, 0, day)[0]), abs=0.01
        )
    assert markov.limit_probabilities(chain, start) == pytest.approx(shares(walk(chain, 0, 400)[0]), abs=0.01)


@pytest.mark.parametrize("chain", CHAINS)
def test_way_back_matches_direct_simulation(chain):
    passage = markov.first_passage(chain, target=0)
    stage, clock = walk(chain, 1, 200, stop_at=0)
    assert passage.probability[1] == pytest.approx(np.mean(stage == 0), abs=0.01)
    assert passage.days[1] == pytest.approx(clock[stage == 0].mean(), rel=0.02)
    assert passage.probability[4:].tolist() == [0, 0, 0]
    assert np.isnan(passage.days[4:]).all()


@pytest.mark.parametrize("seed", range(25))
def test_random_sparse_chains_match_the_matrix_exponential(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 9)
    chain = Chain.from_rates(random.uniform(0.5, 3, (size, size)) * (random.random((size, size)) < 0.25))
    generator, start = chain.moves - np.diag(chain.moves.sum(axis=1)), random.dirichlet(np.ones(size))
    assert markov.stage_probabilities(chain, start, 3)[-1] == pytest.approx(start @ expm(3 * generator), abs=1e-12)
    assert markov.limit_probabilities(chain, start) == pytest.approx(start @ expm(1e4 * generator), abs=1e-9)
    faster = [generator * np.where(np.arange(size) == stage, 2, 1)[:, None] for stage in range(size)]
    gains = [(start @ (expm(3 * rates) - expm(3 * generator)))[0] for rates in faster]
    assert markov.halving_gains(chain, start, 3, target=0) == pytest.approx(gains, abs=1e-12)


def test_two_stages_follow_the_closed_form():
    kg, days = 400 / 420, np.arange(6)
    ready = markov.stage_probabilities(Chain.from_rates([[0, 24 / 400], [24 / 20, 0]]), [1, 0], 5)[:, 0]
    assert ready == pytest.approx(kg + (1 - kg) * np.exp(-(1 / 400 + 1 / 20) * 24 * days))


def test_a_periodic_chain_gets_its_share_of_days():
    cycle = Chain.from_probabilities([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    assert markov.stage_probabilities(cycle, [1, 0, 0], 4)[-1].tolist() == [0, 1, 0]
    assert markov.limit_probabilities(cycle, [1, 0, 0]) == pytest.approx([1 / 3] * 3)


def test_a_stepped_stay_is_never_cut_below_one_day():
    chain = Chain.from_probabilities([[0, 0.1], [0.8, 0]])
    assert markov.halving_gains(chain, [1, 0], 200, target=0)[1] == pytest.approx(1 / 1.1 - 0.8 / 0.9)


def test_rates_far_apart_lose_nothing_to_rounding():
    chain = Chain.from_rates([[0, 1e12, 0, 0], [1e12, 0, 1e-6, 3e-6], [0, 0, 0, 0], [0, 0, 0, 0]])
    assert markov.limit_probabilities(chain, [1, 0, 0, 0]) == pytest.approx([0, 0, 0.25, 0.75])
    lost = markov.stage_probabilities(chain, [1, 0, 0, 0], 30)[-1, 2:].sum()
    assert lost == pytest.approx(-np.expm1(-2e-6 * 30), rel=1e-9)


@pytest.mark.parametrize(
    ("matrix", "says"), [([[0, 0.1], [0.4, 1]], "Row 1"), ([[0, -0.1], [0, 0]], "negative"), ([[0, 1]], "square")]
)
def test_an_impossible_matrix_is_refused(matrix, says):
    with pytest.raises(ValueError, match=says):
        Chain.from_probabilities(matrix)
