"""Publishing a fleet within the test's process, which saves the seconds that Dagster takes to start."""

from contextlib import closing

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.publishing.publication import publish
from fleet_readiness.assets.settings import read_settings


def published(fleet):
    fleet.build(*all_steps())
    with closing(Builder(fleet.folder, read_settings(fleet.folder.settings))) as builder:
        publish(builder, "run-of-the-test")
    return fleet


def number(text):
    """What a cell says, and half its last digit: the most that rounding can have moved it."""
    digits = text.rstrip("%*").replace(",", "")
    scale = 0.01 if text.endswith("%") else 1
    return float(digits) * scale, 0.5001 * scale * 10 ** -len(digits.partition(".")[2])


def says(text, value):
    """Whether a cell is the value, rounded."""
    if value is None or text == "–":
        return value is None and text == "–"
    if text[0] in "<>":
        return value > 0.999 if text[0] == ">" else value < 0.001
    shown, rounding = number(text)
    return abs(shown - value) <= rounding
