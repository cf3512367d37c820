from itertools import combinations, product
from math import comb

import numpy as np
import pytest

from readiness_math.fault_tree import TreeTooLargeError, top_event
from readiness_math.scarce_data import fault_tree


def enumerated(chances, cut_sets):
    failed = np.array(list(product([False, True], repeat=len(chances))))
    weights = np.where(failed, chances, 1 - chances).prod(axis=1)
    weights *= np.any([failed[:, cut_set].all(axis=1) for cut_set in cut_sets], axis=0)
    return weights.sum(), weights @ failed / weights.sum()


def random_tree(seed, components, sets, sizes, most_chance):
    random = np.random.default_rng(seed)
    cut_sets = [random.choice(components, random.choice(sizes), replace=False) for _ in range(sets)]
    return random.uniform(0.001, most_chance, components), cut_sets


@pytest.fixture(params=["diagram", "series"])
def either_method(request, monkeypatch):
    if request.param == "series":
        monkeypatch.setattr(fault_tree, "_MOST_STATES", 0)


@pytest.mark.usefixtures("either_method")
def test_worked_values():
    top = top_event([0.02, 0.03, 0.001, 0.01, 0.05, 0.002, 0.003], [[0, 1], [2], [3, 4], [5], [6]])
    assert top.probability == pytest.approx(0.00708212, abs=5e-9)
    assert top.posterior.round(6).tolist() == [0.102487, 0.111646, 0.141201, 0.079434, 0.116629, 0.282401, 0.423602]


@pytest.mark.usefixtures("either_method")
@pytest.mark.parametrize("seed", range(20))
def test_shared_components_match_enumeration(seed):
    chances, cut_sets = random_tree(seed, 11, 1 + seed % 10, [1, 2, 3, 3, 4, 5], 0.002 if seed % 2 else 1)
    probability, posterior = enumerated(chances, cut_sets)
    top = top_event(chances, cut_sets)
    assert top.probability == pytest.approx(probability, rel=1e-10, abs=0)
    assert top.posterior == pytest.approx(posterior, abs=1e-10)


def test_three_of_twelve_matches_the_binomial_law():
    tail = sum(comb(12, failed) * 0.1**failed * 0.9 ** (12 - failed) for failed in range(3, 13))
    assert top_event([0.1] * 12, combinations(range(12), 3)).probability == pytest.approx(tail)


def test_100_components_in_50_sets_match_sampling():
    chances, cut_sets = random_tree(3, 100, 50, [2, 3, 4, 5], 0.4)
    failed = np.random.default_rng(0).random((100_000, 100)) < chances
    is_top = np.any([failed[:, cut_set].all(axis=1) for cut_set in cut_sets], axis=0)
    top = top_event(chances, cut_sets)
    assert top.probability == pytest.approx(is_top.mean(), abs=0.006)
    assert top.posterior == pytest.approx(failed[is_top].mean(axis=0), abs=0.012)


def test_the_two_methods_agree_on_100_components_in_50_sets(monkeypatch):
    tree = random_tree(5, 100, 50, [4], 0.05)
    by_diagram = top_event(*tree)
    monkeypatch.setattr(fault_tree, "_MOST_STATES", 0)
    by_series = top_event(*tree)
    assert by_series.probability == pytest.approx(by_diagram.probability, rel=1e-10, abs=0)
    assert by_series.posterior == pytest.approx(by_diagram.posterior, abs=1e-10)


def test_certain_and_impossible_failures():
    assert top_event([1, 0.5], [[0]]).posterior.tolist() == [1, 0.5]
    never = top_event([0, 0.5], [[0, 1]])
    assert never.probability == 0
    assert np.isnan(never.posterior).all()


def test_a_tree_beyond_the_limits_is_refused(monkeypatch):
    with pytest.raises(TreeTooLargeError, match="limit is 2,000"):
        top_event([0.1] * 2001, [[component] for component in range(2001)])
    monkeypatch.setattr(fault_tree, "_MOST_STATES", 1000)
    monkeypatch.setattr(fault_tree, "_MOST_TERMS", 1000)
    with pytest.raises(TreeTooLargeError, match="share so many components"):
        top_event(*random_tree(0, 100, 50, [8], 1))
