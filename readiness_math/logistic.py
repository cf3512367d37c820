"""The published logistic trend of Kg."""

from readiness_math.forecasting.logistic import LogisticTrend, fit_logistic

__all__ = ["LogisticTrend", "fit_logistic"]
