"""Running steps against the stored results."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path

from fleet_readiness.assets.engine.checks import run_checks
from fleet_readiness.assets.engine.computing import Inputs, compute_table, open_engine
from fleet_readiness.assets.engine.drawing import draw_chart
from fleet_readiness.assets.engine.notices import Notice, Notices
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.shards import Shards
from fleet_readiness.assets.engine.steps import Chart, Step, Table
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.settings import Settings


@dataclass(frozen=True)
class Built:
    files: list[Path]
    notices: list[Notice] = field(default_factory=list)
    offenders: dict[str, list[str]] = field(default_factory=dict)  # by check; empty where it passed

    @property
    def passed(self) -> bool:
        return not any(self.offenders.values())


class Builder:
    """One run's access to a fleet: its settings, its stored results and a DuckDB to compute them with."""

    def __init__(self, folder: FleetFolder, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings
        self.results = Results(folder.private)
        self.news = Notices()  # what this run did, as against what stays true of the records
        self._scratch = folder.private / "scratch"
        shutil.rmtree(self._scratch, ignore_errors=True)  # a killed run leaves its own behind
        self._scratch.mkdir(parents=True)
        self.engine = open_engine(settings.compute.memory_limit, self._scratch / "spill")
        self._shards = Shards(self.engine, self.results, settings, self._scratch)

    def close(self) -> None:
        self._shards.close()
        self.engine.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def inputs(self, step: Step) -> Inputs:
        return {name: self.results.files(name) for name in step.inputs}

    def build(self, step: Step) -> Built:
        inputs, fingerprint = self.inputs(step), self.results.fingerprint(step, self.settings)
        folder = self.results.fresh_folder(step.name)
        if isinstance(step, Chart):
            built = Built(draw_chart(step, inputs, self.settings, folder))
        else:
            assert isinstance(step, Table)
            if step.per_machine and self._shards.count > 1:
                files, notices = self._shards.compute(step, inputs, folder), []
            else:
                files = [folder / "all.parquet"]
                notices = compute_table(self.engine, step, inputs, self.settings, files[0])
            built = Built(files, notices, run_checks(self.engine, step, files))
        if built.passed:
            self.results.record(step.name, fingerprint, built.files, built.notices)
        return built
