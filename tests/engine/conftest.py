"""The engine is tested on a few steps of its own, in place of the product's."""

from contextlib import closing

import pytest

from fleet_readiness.assets.engine import results
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.columns import parse_columns
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.engine.sql_inputs import sql_inputs
from fleet_readiness.assets.engine.steps import Table, describe_function
from fleet_readiness.assets.settings import Settings

_COLUMNS = "id text Its key.\nx number A figure."


class Toy:
    """A pipeline whose tables have the columns id and x, unless they say otherwise."""

    def __init__(self, folder):
        self.folder, self.steps = folder, {}
        folder.private.mkdir()

    def sql(self, name, query, columns=_COLUMNS, **options):
        inputs, settings = sql_inputs(query)
        fields = {"name": name, "group": "indicators", "description": "", "inputs": inputs, "settings": settings}
        self.steps[name] = Table(**fields, sql=query, columns=parse_columns(columns), key=("id",), **options)

    def python(self, function, columns=_COLUMNS, **options):
        function.__module__ = "fleet_readiness.assets.indicators"
        fields = describe_function(function)
        self.steps[function.__name__] = Table(**fields, columns=parse_columns(columns), key=("id",), **options)

    def builder(self, **settings):
        return closing(Builder(self.folder, Settings(**settings)))

    def run(self, reuse=True, **settings):
        with self.builder(**settings) as builder:
            return {each.step.name: each for each in run_steps(builder, list(self.steps.values()), reuse=reuse)}

    def computed(self, **settings):
        return {name for name, outcome in self.run(**settings).items() if not outcome.is_reused}


@pytest.fixture
def toy(fleet, monkeypatch):
    toy = Toy(fleet.folder)
    monkeypatch.setattr(results, "all_steps", lambda: toy.steps)
    return toy
