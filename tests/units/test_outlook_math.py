"""The outlook's mathematics against worked values, the matrix exponential and a slow, obvious simulation."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from readiness_math.reliability.operational import transient_readiness
from readiness_math.units.calibration import calibrate, down_counts
from readiness_math.units.counts import is_certain, separate_counts
from readiness_math.units.outlook import UNKNOWN, UP, Prospects, estimate
from readiness_math.units.ready_counts import poisson_binomial
from readiness_math.units.stop_history import FAILURE, PLANNED, StopHistory
from readiness_math.units.stop_lengths import StopLengths, tally_lengths
from readiness_math.units.throughout import chain_throughout, judge_tasks

YEAR = 8760.0


def laws(*lengths, ongoing=()):
    """A law for each list of finished lengths. The ongoing stops belong to the first."""
    law = np.repeat([*range(len(lengths)), 0], [*map(len, lengths), len(ongoing)])
    hours = np.concatenate([*lengths, ongoing])
    return StopLengths(*tally_lengths(law, hours, np.arange(len(hours)) >= len(hours) - len(ongoing)), 3)


def prospects(lengths, odds, state, age=0.0):
    size = len(state)
    odds = np.broadcast_to(np.array(odds, float), (size, 2))
    return Prospects(lengths, np.tile([0, 1, 2], (size, 1)), odds, np.array(state), np.zeros(size) + age)


def judged(machines, required, starts, ends, repair_hours=0.0, leaves=np.inf):
    size = len(machines.state)
    by_task = (np.array([each]) for each in (size, required, float(starts), float(ends)))
    return judge_tasks(machines, np.zeros(size) + repair_hours, np.zeros(size) + leaves, *by_task)[0]


def test_what_remains_of_a_stop_follows_scipys_kaplan_meier():
    random = np.random.default_rng(1)
    finished, ongoing = (random.integers(1, 200, size).astype(float) for size in (3000, 1000))
    survival = stats.ecdf(stats.CensoredData(finished, right=ongoing)).sf.evaluate
    hours = np.array([0.0, 1, 24, 100])
    found = laws(finished, ongoing=ongoing).still_down(np.array(0), np.array(30.0), hours)
    assert found == pytest.approx(survival(30 + hours) / survival(30), abs=5e-4)


@pytest.mark.parametrize("finished", [[], [5.0, 8.0, 13.0] * 20])
def test_a_stop_older_than_any_that_finished_is_expected_to_last_as_long_again(finished):
    found = laws(finished, ongoing=[YEAR]).still_down(np.array(0), np.array(YEAR), np.array([24.0, 720.0]))
    assert found == pytest.approx(np.exp(-np.array([24, 720]) / YEAR))


def test_exponential_repairs_give_the_two_state_model():
    repairs = stats.expon(scale=60).ppf((np.arange(20_000) + 0.5) / 20_000)
    hours = np.array([0.0, 6, 24, 100, 1000])
    up, down, unknown = prospects(laws(repairs), [60 / 200, 0], [UP, FAILURE, UNKNOWN], 30).ready(hours)
    assert up == pytest.approx(transient_readiness(200, 60, hours), abs=1e-3)
    assert down == pytest.approx(200 / 260 * (1 - np.exp(-(1 / 200 + 1 / 60) * hours)), abs=2e-3)
    assert unknown == pytest.approx(200 / 260)


def test_the_worked_line_of_33_machines():
    long_run = poisson_binomial([0.03 / 0.43] * 33)
    assert chain_throughout(long_run, 27, 0.03, 0.4, 10) == pytest.approx(0.89834, abs=1e-5)
    trucks = prospects(laws([]), [0.03 / 0.4, 0], [UNKNOWN] * 33)
    assert judged(trucks, 27, 100, 130, repair_hours=2.5)[1:] == pytest.approx([0.99316, 0.74079, 0], abs=1e-5)

    repairs = stats.expon(scale=2.5).ppf((np.arange(20_000) + 0.5) / 20_000)
    eight_down = prospects(laws(repairs), [0.03 / 0.4, 0], [FAILURE] * 8 + [UP] * 25)
    _, at_start, throughout, error = judged(eight_down, 27, 7, 37)
    assert at_start == pytest.approx(0.98773, abs=5e-4)
    assert abs(throughout - 0.72937) < 3 * error < 0.01


def test_unlike_machines_match_the_matrix_exponential_of_all_their_states():
    failing, repairing = np.array([0.02, 0.05, 0.01, 0.1, 0.03]), np.array([0.5, 0.2, 0.1, 1.0, 0.3])
    states = [down for down in itertools.product([0, 1], repeat=5) if sum(down) <= 2]
    rates = np.diag([-np.where(down, repairing, failing).sum() for down in states])
    for (row, one), (column, other) in itertools.permutations(enumerate(states), 2):
        if len(changed := np.flatnonzero(np.subtract(one, other))) == 1:
            rates[row, column] = np.where(one, repairing, failing)[changed[0]]
    start = np.array([np.prod(np.where(down, failing, repairing) / (failing + repairing)) for down in states])
    machines = prospects(laws([]), np.column_stack([failing / repairing, 0 * failing]), [UNKNOWN] * 5)
    _, at_start, throughout, error = judged(machines, 3, 5, 65, repair_hours=1 / repairing)
    assert at_start == pytest.approx(start.sum())
    assert abs(throughout - (start @ expm(rates * 60)).sum()) < 3 * error < 0.01


@pytest.mark.parametrize(("starts", "ends"), [(0, 200), (48, 150), (150, 500)])
def test_own_lengths_and_planned_work_match_a_slow_simulation(starts, ends):
    random = np.random.default_rng(2)
    repairs, services = np.round(random.lognormal(3.5, 1, 500)) + 1, np.array([8.0, 8, 24])
    ages, rates = [10.0, 100.0] + [0.0] * 8, np.array([1 / 1000, 1 / 500])

    def stops_of(age):
        now = random.choice(repairs[repairs > age]) - age if age else 0
        stops = [(0, now)]
        while (now := now + random.exponential(1 / rates.sum())) < ends:
            length = random.choice(repairs if random.random() < rates[0] / rates.sum() else services)
            stops.append((now, now := now + length))
        return stops

    outcomes = []
    for _ in range(2500):
        stops = [stop for age in ages for stop in stops_of(age)]
        moments = [starts] + [begins for begins, _ in stops if starts < begins < ends]
        ready = [10 - sum(begins <= moment < over for begins, over in stops) for moment in moments]
        outcomes.append((ready[0], ready[0] >= 8, min(ready) >= 8))
    odds = rates * [repairs.mean(), services.mean()]
    found = judged(prospects(laws(repairs, services), odds, [FAILURE] * 2 + [UP] * 8, ages), 8, starts, ends)
    expected = np.mean(outcomes, axis=0)
    assert found[0] == pytest.approx(expected[0], abs=0.06)
    assert found[1:3] == pytest.approx(expected[1:], abs=0.03)


def test_a_machine_that_is_retired_during_a_task_counts_only_until_then():
    pair = prospects(laws([]), [0.001, 0], [UNKNOWN] * 2)
    assert judged(pair, 2, 0, 100, 1.0, [50, np.inf])[2] == 0
    _, _, throughout, error = judged(pair, 1, 0, 100, 1.0, [50, np.inf])
    assert abs(throughout - np.exp(-0.05) / 1.001) < 3 * error


def test_a_line_is_called_certain_only_where_the_binomial_tail_is_below_1e_17():
    machines, kg, required = (
        each.ravel() for each in np.meshgrid([70, 500, 5000], [0.3, 0.9, 0.999], np.linspace(0, 1, 200))
    )
    required = (required * machines).astype(int)
    certain = is_certain(machines * kg, machines, required)
    assert 0 < stats.binom.cdf(required - 1, machines, kg)[certain].max() < 1e-17


def simulated(rates, *, shocks=0, seed=0, mean=48.0):
    """Two years of one group. Each shock stops the first half of the machines for three days."""
    random, stops = np.random.default_rng(seed), []
    struck = -YEAR * 2 * (np.arange(shocks) + 0.5) / max(shocks, 1)
    for machine, rate in enumerate(rates):
        own, now = [(at, at + 72) for at in struck if machine < len(rates) / 2], -2 * YEAR
        while (now := now + random.exponential(1 / rate)) < 0:
            stop = (now, now := now + random.exponential(mean))
            own += [stop] * all(stop[1] < at or stop[0] > at + 72 for at in struck)
        stops += [(machine, *stop) for stop in own]
    machine, start, end = np.array(stops).T
    zeros = np.zeros(len(rates))
    kind = np.full(len(start), FAILURE)
    return StopHistory(
        zeros.astype(int), zeros - 2 * YEAR, zeros, machine.astype(int), kind, start, np.minimum(end, 0), end > 0
    )


def estimated(history):
    return estimate(history, np.full(len(history.group), -YEAR), np.ones(len(history.group), bool))


def calibrated(history, lasting=1.0):
    size, found = np.array([len(history.group)]), estimated(history)
    deviation = np.sqrt(found.level_variance) * found.typical_kg * (1 - found.typical_kg)
    observed = down_counts(history.after(history.until - YEAR), np.arange(size[0]), 0 * size, size)
    independent = separate_counts(found.prospects.kg_over(history.until + YEAR) * lasting, size)
    return calibrate(independent, deviation.sum(keepdims=True) * lasting, np.array([lasting]), observed)


def test_alike_machines_are_drawn_together_and_unlike_ones_stay_apart():
    alike = estimated(simulated([1 / 1000] * 200)).prospects.long_run
    assert alike == pytest.approx(1000 / 1048, abs=0.012)
    unlike = estimated(simulated([1 / 4000] * 100 + [1 / 250] * 100)).prospects.long_run
    assert (unlike[:100].mean(), unlike[100:].mean()) == pytest.approx((4000 / 4048, 250 / 298), abs=0.025)


def test_a_stale_ticket_does_not_lower_the_other_machines():
    history = simulated([1 / 1000] * 20)
    stale = history.only(history.machine > 0)
    more = {"machine": 0, "kind": FAILURE, "start": -1.5 * YEAR, "end": 0, "is_ongoing": True}
    stale = replace(stale, **{name: np.append(getattr(stale, name), value) for name, value in more.items()})
    before, after = (estimated(each).prospects.ready(np.array([720.0]))[:, 0] for each in (history, stale))
    assert after[0] < 0.06
    assert after[1:] == pytest.approx(before[1:], abs=0.005)


def test_an_earlier_moment_knows_nothing_of_what_came_after():
    history = simulated([1 / 500] * 30)
    cut = np.full(30, -YEAR / 2)
    other = replace(
        history,
        end=np.where(history.end > cut[0], 0, history.end),
        kind=np.where(history.start > cut[0], PLANNED, FAILURE),
    )
    one, two = (estimated(each.at(cut)).prospects.ready(np.array([24.0])) for each in (history, other))
    assert (one == two).all()


def test_down_counts_match_sampling_every_hour():
    history = simulated([1 / 300] * 12)
    found = down_counts(history, np.arange(12), np.array([0, 3]), np.array([12, 7]))
    hours = np.arange(-2 * YEAR, 0)[:, None]
    for line, machines in enumerate((range(12), range(3, 7))):
        down = ((history.start <= hours) & (hours < history.end) & np.isin(history.machine, machines)).sum(axis=1)
        shares = np.bincount(found.down, found.share * (found.line == line), 13)
        assert shares == pytest.approx(np.bincount(down, minlength=13) / len(hours), abs=2e-3)


@pytest.mark.parametrize(("size", "required"), [(30, 27), (400, 376)])
def test_calibration_keeps_to_the_binomial_where_machines_are_independent(size, required):
    found = [calibrated(simulated([1 / 1000] * size, seed=seed)).at_least(np.array([required])) for seed in range(5)]
    assert np.mean(found) == pytest.approx(stats.binom.sf(required - 1, size, 1000 / 1048), abs=0.03)


@pytest.mark.parametrize("lasting", [1.0, 0.9])
def test_calibration_finds_shared_shocks(lasting):
    counts = calibrated(simulated([1 / 4000] * 40, shocks=12), lasting)
    assert 1 - counts.at_least(np.array([22]))[0] == pytest.approx(6 * 72 / YEAR, rel=0.25)
    _, count, chance = counts.rows()
    assert chance.sum() == pytest.approx(1)
    assert count @ chance == pytest.approx(40 * lasting * (4000 / 4048 - 3 * 72 / YEAR), abs=0.3)
