"""What every forecast gives: a central curve within a band, and the times at which they reach a threshold."""

from readiness_math.forecasting.curves import Band, Crossings

__all__ = ["Band", "Crossings"]
