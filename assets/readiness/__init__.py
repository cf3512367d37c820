"""Whether units can field what they must."""
