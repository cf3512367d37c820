"""Running steps against the stored results."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from fleet_readiness.assets.database import Connection
from fleet_readiness.assets.engine.checks import Offenders, audit_table
from fleet_readiness.assets.engine.computing import Inputs, compute_table, open_engine
from fleet_readiness.assets.engine.drawing import draw_chart
from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.painter import Painter
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.shards import Shards
from fleet_readiness.assets.engine.steps import Chart, Step, Table
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.settings import Settings


class Builder:
    """One run's access to a fleet: its settings, its stored results and a DuckDB to compute them with."""

    def __init__(self, folder: FleetFolder, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings
        self.results = Results(folder.private)
        self.run_notices = Notices()  # what this run did, as against what stays true of the records
        self.is_retrospective = False  # a question about the past, which enters no history
        self.painter = Painter()
        self._scratch = folder.private / "scratch"
        shutil.rmtree(self._scratch, ignore_errors=True)  # a killed run leaves its own behind
        self._scratch.mkdir(parents=True)
        self.engine = open_engine(settings.compute.memory_limit, self._scratch / "spill")
        self._shards = Shards(self.results, settings, self._scratch)
        self._sessions: set[Connection] = set()

    def close(self) -> None:
        self.painter.close()
        self._shards.close()
        self.engine.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def inputs(self, step: Step) -> Inputs:
        return {name: self.results.files(name) for name in step.inputs}

    def build(self, step: Step) -> Offenders:
        """Compute a step and store its result, unless it fails a check. Several may be built at once, in threads."""
        inputs, fingerprint = self.inputs(step), self.results.fingerprint(step, self.settings)
        folder = self.results.fresh_folder(step.name)
        if isinstance(step, Chart):
            self.results.record(step.name, fingerprint, draw_chart(step, inputs, self.settings, self.painter, folder))
            return {}
        assert isinstance(step, Table)
        with self._session() as session:
            if step.per_machine and self._shards.count > 1:
                files, notices = self._shards.compute(session, step, inputs, folder), []
            else:
                files = [folder / "all.parquet"]
                notices = compute_table(session, step, inputs, self.settings, files[0])
            audit = audit_table(session, step, files, inputs)
        if not audit.offenders:
            self.results.record(step.name, fingerprint, files, notices, audit.content_digest)
        return audit.offenders

    def check(self, table: Table) -> Offenders:
        """Run the checks of a stored table again."""
        with self._session() as session:
            return audit_table(session, table, self.results.files(table.name), self.inputs(table)).offenders

    def interrupt(self) -> None:
        """Stop the queries that are running."""
        for session in list(self._sessions):
            with suppress(duckdb.ConnectionException):  # it has just ended
                session.interrupt()

    @contextmanager
    def _session(self) -> Iterator[Connection]:
        with self.engine.cursor() as session:
            self._sessions.add(session)
            try:
                yield session
            finally:
                self._sessions.remove(session)
