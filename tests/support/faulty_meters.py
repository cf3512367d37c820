"""Simulated meters with known faults."""

import numpy as np

from readiness_math.meters import Readings

SLIPS = {
    "extra digit": lambda true, random: true * 10 + random.integers(0, 10, true.shape),
    "dropped digit": lambda true, random: true // 10,
    "zero": lambda true, random: 0 * true,
    "all nines": lambda true, random: 0 * true + 9_999_999,
    "trip meter": lambda true, random: random.uniform(50, 600, true.shape).round(),
    "leading digit": lambda true, random: true + 100_000 * random.integers(4, 9, true.shape),
}


def true_meters(random, machines, count, years_apart):
    """Panels of times and readings: unlike machines, read at uneven times, whose use varies by a third."""
    spans = years_apart * random.uniform(0.5, 1.5, (machines, count))
    use = random.uniform(8_000, 30_000, (machines, 1)) * spans * random.gamma(9, 1 / 9, spans.shape)
    return 2000 + spans.cumsum(axis=1), (random.uniform(100_000, 300_000, (machines, 1)) + use.cumsum(axis=1)).round()


def with_slips(random, true, is_slip):
    kinds = np.stack([slip(true, random) for slip in SLIPS.values()])
    return np.where(is_slip, np.choose(random.integers(0, len(SLIPS), true.shape), kinds), true)


def as_readings(years, shown):
    machines, count = shown.shape
    return Readings(np.repeat(np.arange(machines), count), years.ravel(), shown.ravel(), machines)
