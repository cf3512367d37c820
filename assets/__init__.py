"""The assets and what they need, in folders named for the flow of the data."""
