"""Reliability from a design or a few measurements, where failures are scarce."""
