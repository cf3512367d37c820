"""Trends of Kg, remaining life and critical years."""
