"""The finite-source queue, against worked values and a seeded simulation."""

import numpy as np
import pytest
from pytest import approx

from readiness_math.repair.crews import crew_queue
from support.workshop import simulate_workshop


def test_five_machines_have_the_worked_values():
    queue = crew_queue(5, 1 / 30, 3, [1, 2, 3])
    assert queue.machines_down == approx([0.63952, 0.46479, 0.45495], abs=5e-6)
    assert queue.wait_hours == approx([1.39990, 0.07458, 0.00291], abs=5e-6)
    assert queue.utilisation == approx([0.43605, 0.22676, 0.15150], abs=5e-6)


@pytest.mark.parametrize(
    ("machines", "mtbf", "hours", "crews", "tolerance"),
    [
        ([20], [100], [8], 2, 0.06),
        ([12], [20], [8], 2, 0.03),
        ([30, 10], [400, 200], [2, 20], 2, 0.15),
        ([40, 10], [300, 150], [2, 20], 1, 0.06),
    ],
    ids=["one group", "overloaded", "mixed groups", "mixed and overloaded"],
)
def test_the_queue_agrees_with_a_simulation(machines, mtbf, hours, crews, tolerance):
    queue = crew_queue(machines, 1 / np.array(mtbf), hours, crews)
    wait, down, busy = simulate_workshop(machines, mtbf, hours, crews, repairs=100_000)
    assert (queue.wait_hours[0], queue.machines_down[0]) == approx((wait, down), rel=tolerance)
    assert queue.utilisation[0] == approx(busy, rel=0.03)


def test_nobody_waits_with_a_crew_for_each_machine():
    assert (
        crew_queue(3, 0.1, 5, [3, 4]).wait_hours.tolist() == crew_queue(1, 0.1, 5, [1, 2]).wait_hours.tolist() == [0, 0]
    )


def test_a_hundred_thousand_machines_wait_as_in_the_open_queue():
    assert crew_queue(100_000, 0.5e-5, 1, 1).wait_hours == approx([1], rel=1e-3)  # ρ·h / (1 − ρ)


def test_in_any_mix_a_further_crew_shortens_the_wait():
    random = np.random.default_rng(2)
    for _ in range(100):
        machines, rates, hours = random.integers(1, 30, 3), random.lognormal(-5, 1.5, 3), random.lognormal(1.5, 1, 3)
        queue = crew_queue(machines, rates, hours, np.arange(1, 6))
        assert (np.diff(queue.wait_hours) <= 0).all() and queue.machines_down.max() < machines.sum()
