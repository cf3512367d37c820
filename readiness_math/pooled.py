"""A forecast of Kg that borrows strength from the machine's group."""

from readiness_math.forecasting.pooled import PooledTrend, fit_pooled, replay_pooled

__all__ = ["PooledTrend", "fit_pooled", "replay_pooled"]
