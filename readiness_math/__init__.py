"""The mathematics of fleet readiness, as plain functions on arrays. Each module's __all__ is public."""
