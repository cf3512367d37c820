"""The published logistic curve of remaining life, solved through two pairs of readings."""

from readiness_math.forecasting.two_pair import TwoPairCurve, fit_two_pair

__all__ = ["TwoPairCurve", "fit_two_pair"]
