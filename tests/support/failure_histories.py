"""Simulated failure histories, many groups at once, for the level and power of the test for ageing."""

import numpy as np

from readiness_math.reliability.histories import Histories

YEARS = 6


def simulate(seed, *, groups, machines, rate, shape=1.0, bursts=None, same_age=False):
    """Unlike machines, watched over the same six years from a late entry. Gives the histories and the dates of birth.

    `rate` is the failures a year of an average machine at the age of five. Bursts are "repeats" (a failure brings two
    more within days, on average), "spells" (each machine has good and bad years) or "storms" (two days a year, each of
    which stops half the group).
    """
    rng, count = np.random.default_rng(seed), groups * machines
    entry = np.zeros(count) if same_age else np.maximum(rng.uniform(-2, 8, count), 0)
    group, exit, frailty = np.arange(count) // machines, entry + YEARS, rng.gamma(2, 0.5, count)
    scale = frailty * rate / (shape * 5 ** (shape - 1))
    machine = np.repeat(np.arange(count), rng.poisson(scale * (exit**shape - entry**shape)))
    age = rng.uniform(entry[machine] ** shape, exit[machine] ** shape) ** (1 / shape)
    if bursts == "repeats":
        copies = rng.geometric(1 / 3, len(age))
        machine, age = np.repeat(machine, copies), np.repeat(age, copies) + rng.normal(0, 0.01, copies.sum())
    elif bursts == "spells":
        copies = rng.poisson(rng.gamma(1, 1, (count, YEARS))[machine, (age - entry[machine]).astype(int)])
        machine, year = np.repeat(machine, copies), np.repeat(np.floor(age - entry[machine]), copies)
        age = entry[machine] + year + rng.random(len(year))
    elif bursts == "storms":
        stormy = np.repeat(np.arange(groups), rng.poisson(2 * YEARS, groups))
        storm, member = np.nonzero(rng.random((len(stormy), machines)) < 0.5)
        struck = stormy[storm] * machines + member
        machine = np.append(machine, struck)
        age = np.append(age, entry[struck] + rng.uniform(0, YEARS, len(stormy))[storm])
    seen = (age > entry[machine]) & (age <= exit[machine])
    return Histories.of(entry, exit, machine[seen], age[seen], group), -entry
