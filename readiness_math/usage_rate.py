"""A forecast of use: the present rate, slowing with age as the machine's group does."""

from readiness_math.forecasting.usage_rate import UsageRate, fit_usage_rate

__all__ = ["UsageRate", "fit_usage_rate"]
