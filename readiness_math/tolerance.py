"""The chance that a normally distributed parameter is within its limit, from a few measurements."""

from readiness_math.scarce_data.tolerance import WithinLimit, within_limit, within_limits

__all__ = ["WithinLimit", "within_limit", "within_limits"]
