"""Turning meter readings, as written down, into use that only grows."""

from readiness_math.forecasting.meters import CleanMeters, Readings, clean_meters

__all__ = ["CleanMeters", "Readings", "clean_meters"]
