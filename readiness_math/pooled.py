"""A forecast of Kg that borrows strength from the machine's group."""

from readiness_math.forecasting.pooled import fit_pooled, replay_pooled
from readiness_math.forecasting.pooled_trend import PooledTrend

__all__ = ["PooledTrend", "fit_pooled", "replay_pooled"]
