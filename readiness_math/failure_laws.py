"""Fitting a law to up times by maximum likelihood, with right censoring, for many groups at once."""

from readiness_math.reliability.failure_laws import LawFit, fit_law

__all__ = ["LawFit", "fit_law"]
