"""Wiring: the Dagster definitions, the command line and the demo fleet."""
