"""The renewal plan, and readiness in the years ahead."""
