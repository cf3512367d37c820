"""Charts, the report and the warehouse."""
