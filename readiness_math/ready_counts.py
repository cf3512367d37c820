"""How many of several independent machines are ready, when each has its own chance."""

from readiness_math.units.ready_counts import at_least_ready, poisson_binomial

__all__ = ["at_least_ready", "poisson_binomial"]
