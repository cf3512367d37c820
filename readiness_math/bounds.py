"""Two-sided confidence bounds for MTBF and Kg."""

from readiness_math.reliability.bounds import Bounds, kg_bounds, mtbf_bounds, repair_variation

__all__ = ["Bounds", "kg_bounds", "mtbf_bounds", "repair_variation"]
