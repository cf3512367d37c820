"""Turning meter readings, as written down, into use that only grows."""

from readiness_math.forecasting.meters import CleanMeters, clean_meters
from readiness_math.forecasting.readings import Readings

__all__ = ["CleanMeters", "Readings", "clean_meters"]
