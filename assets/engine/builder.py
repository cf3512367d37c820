"""Running steps against the stored results."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fleet_readiness.assets.engine.checks import run_checks
from fleet_readiness.assets.engine.computing import Inputs, compute_table, open_engine
from fleet_readiness.assets.engine.drawing import sketch_chart
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.painter import Painter
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.shards import Shards
from fleet_readiness.assets.engine.steps import Chart, Step, Table
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.settings import Settings


@dataclass(frozen=True)
class Built:
    offenders: dict[str, list[str]]  # by check; empty where it passed

    @property
    def passed(self) -> bool:
        return not any(self.offenders.values())


class Builder:
    """One run's access to a fleet: its settings, its stored results and a DuckDB to compute them with."""

    def __init__(self, folder: FleetFolder, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings
        self.results = Results(folder.private)
        self.run_notices = Notices()  # what this run did, as against what stays true of the records
        self.painter = Painter()
        self._scratch = folder.private / "scratch"
        shutil.rmtree(self._scratch, ignore_errors=True)  # a killed run leaves its own behind
        self._scratch.mkdir(parents=True)
        self.engine = open_engine(settings.compute.memory_limit, self._scratch / "spill")
        self._shards = Shards(self.engine, self.results, settings, self._scratch)

    def close(self) -> None:
        self.painter.close()
        self._shards.close()
        self.engine.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def inputs(self, step: Step) -> Inputs:
        return {name: self.results.files(name) for name in step.inputs}

    def build(self, table: Table) -> Built:
        inputs, fingerprint = self.inputs(table), self.results.fingerprint(table, self.settings)
        folder = self.results.fresh_folder(table.name)
        if table.per_machine and self._shards.count > 1:
            files, notices = self._shards.compute(table, inputs, folder), []
        else:
            files = [folder / "all.parquet"]
            notices = compute_table(self.engine, table, inputs, self.settings, files[0])
        built = Built(run_checks(self.engine, table, files, inputs))
        if built.passed:
            self.results.record(table.name, fingerprint, files, notices)
        return built

    def draw(self, charts: Sequence[Chart]) -> Iterator[Chart]:
        """Gives each chart once it is stored. The painter works on the later ones meanwhile."""
        sketches = [sketch_chart(chart, self.inputs(chart), self.settings, self.painter) for chart in charts]
        for chart, sketch in zip(charts, sketches, strict=True):
            folder = self.results.fresh_folder(chart.name)
            files = sketch.save(chart.name, folder) if sketch else []
            self.results.record(chart.name, self.results.fingerprint(chart, self.settings), files)
            yield chart
