"""Simulated yearly Kg, as panels with each machine's group."""

import numpy as np
from scipy.special import expit


def smooth(seed=1, machines=600, groups=15, slope=0.0, level=2.5, shocks=0.0, gaps=0.0, years=15):
    """Normal noise on the scale of logits."""
    random, group = np.random.default_rng(seed), np.arange(machines) % groups
    own = level + random.normal(0, 0.3, groups)[group] + random.normal(0, 0.4, machines)
    luck = random.normal(0, 0.3, (machines, years)) + random.normal(0, shocks, (groups, years))[group]
    kg = expit(own[:, None] + np.reshape(slope, (-1, 1)) * np.arange(years) + luck)
    return np.where(random.random(kg.shape) < gaps, np.nan, kg), group


def repaired(seed=1, machines=600, failures=12.0, long_stops=0.02, years=15):
    """Failures at each machine's own wandering rate, with lognormal repairs and now and then a stop of months."""
    random, shape = np.random.default_rng(seed), (machines, years)
    luck = random.normal(0, 0.15, shape).cumsum(axis=1) + random.normal(0, 0.3, shape) + random.normal(0, 0.1, years)
    counts = random.poisson(failures * np.exp(random.normal(0, 0.7, (machines, 1)) + luck))
    cell = np.repeat(np.arange(counts.size), counts.ravel())
    hours = np.bincount(cell, random.lognormal(1.5, 1.3, len(cell)), counts.size).reshape(shape)
    hours += (random.random(shape) < long_stops) * random.uniform(500, 5000, shape)
    return np.clip(1 - hours / 8760, 0, 1), np.arange(machines) % 2
