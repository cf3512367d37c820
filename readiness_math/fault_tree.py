"""The exact top event of a fault tree given by its cut sets, and how likely each component is to be a cause."""

from readiness_math.scarce_data.fault_tree import TopEvent, TreeTooLargeError, top_event

__all__ = ["TopEvent", "TreeTooLargeError", "top_event"]
