"""Readiness of one machine: now, on the way to its steady state, and for a mission. All times are in hours."""

from readiness_math.reliability.operational import (
    Law,
    exact_operational_readiness,
    operational_readiness,
    readiness_coefficient,
    survival,
    transient_readiness,
)

__all__ = [
    "Law",
    "exact_operational_readiness",
    "operational_readiness",
    "readiness_coefficient",
    "survival",
    "transient_readiness",
]
