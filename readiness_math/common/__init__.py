"""Array helpers that several subjects share."""
