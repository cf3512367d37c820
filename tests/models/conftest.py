import shutil
from contextlib import closing

import pytest

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.models.building import ModelRun
from fleet_readiness.assets.publishing.warehouse import fleet_models
from fleet_readiness.assets.settings import read_settings
from support.fleet import Fleet
from support.servers import webhook  # noqa: F401

SETTINGS = "records_from = 2024-01-01\nas_of = 2024-03-31\n"


class Depots(Fleet):
    """North has the machine 7, with one failure of 2 hours. South has b, with two of 3 and 4."""

    def add_settings(self, text):
        return self.settings(SETTINGS + text)

    def run_models(self):
        """Bring the models up to date without publishing. Gives their outcomes, by name without the schema."""
        with closing(Builder(self.folder, read_settings(self.folder.settings))) as builder:
            run = ModelRun(builder, fleet_models(self.folder))
            run.build(run.models)
        self.warnings = [notice.message for notice in run.warnings()]
        return {name.removeprefix("models."): outcome for name, outcome in run.outcomes.items()}

    def faults(self):
        return {name: outcome.fault for name, outcome in self.run_models().items() if outcome.fault}


@pytest.fixture(scope="session")
def _depots_once(tmp_path_factory):
    fleet = Depots(tmp_path_factory.mktemp("depots") / "fleet").add_settings("")
    rows = "7,North,2024-01-05,2\nb,South,2024-02-05,3\nb,South,2024-03-05,4\n"
    fleet.write("1.csv", f"equipment_id,unit,down_at,down_hours\n{rows}").publish()
    return fleet


@pytest.fixture
def copy_of_depots(_depots_once, tmp_path):
    return lambda name: Depots(shutil.copytree(_depots_once.root, tmp_path / name))


@pytest.fixture
def depots(copy_of_depots):
    """Published once. Its folder's name has quotes, wildcards and spaces."""
    return copy_of_depots("it's [a] fleet*")
