"""Forecasts of Kg and of remaining life, with their bands."""
