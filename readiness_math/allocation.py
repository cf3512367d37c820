"""Sharing a machine's reliability target P among its components."""

from readiness_math.scarce_data.allocation import complexity_targets, equal_targets, weighted_targets

__all__ = ["complexity_targets", "equal_targets", "weighted_targets"]
