"""Turns declared tables and charts into stored results and Dagster assets."""
