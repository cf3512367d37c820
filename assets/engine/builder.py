"""Running steps against the stored results."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import polars as pl

from fleet_readiness.assets.database import Connection
from fleet_readiness.assets.engine.checks import NO_ROWS, Offenders, audit_table
from fleet_readiness.assets.engine.computing import Inputs, compute_table, open_engine, prepare_query, write_frame
from fleet_readiness.assets.engine.drawing import draw_chart
from fleet_readiness.assets.engine.notices import Notice, Notices
from fleet_readiness.assets.engine.results import Results
from fleet_readiness.assets.engine.scans import parquet_scan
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
        self.scratch = folder.private / "scratch"
        shutil.rmtree(self.scratch, ignore_errors=True)  # a killed run leaves its own behind
        self.scratch.mkdir(parents=True)
        self.engine = open_engine(settings.compute.memory_limit, self.scratch / "spill")
        self._shards = Shards(self.results, settings, self.scratch)
        self._sessions: set[Connection] = set()

    def close(self) -> None:
        self._shards.close()
        self.engine.close()
        shutil.rmtree(self.scratch, ignore_errors=True)

    def inputs(self, step: Step) -> Inputs:
        return {name: self.results.files(name) for name in step.inputs}

    def build(self, step: Step) -> Offenders:
        """Compute a step and store its result, unless it fails a check. Several may be built at once, in threads."""
        inputs, fingerprint = self.inputs(step), self.results.fingerprint(step, self.settings)
        folder = self.results.fresh_folder(step.name)
        if isinstance(step, Chart):
            self.results.record(step.name, fingerprint, draw_chart(step, inputs, self.settings, folder))
            return {}
        assert isinstance(step, Table)
        if step.is_view:
            self.results.record(step.name, fingerprint, [])
            return {}
        if step.empty_without and not any(map(self.results.rows, step.empty_without)):
            write_frame(step, pl.DataFrame(), file := folder / "empty.parquet")
            self.results.record(step.name, fingerprint, [file], content_digest=NO_ROWS)
            return {}
        with self.session() as session:
            files, notices = self._compute(session, step, inputs, folder)
            audit = audit_table(session, step, files, inputs)
        if not audit.offenders:
            self.results.record(step.name, fingerprint, files, notices, audit.content_digest, audit.rows)
        return audit.offenders

    def query(self, session: Connection, table: Table) -> str:
        """A query that gives a table's rows in this session. A view's query holds until the next one is asked for."""
        if table.is_view:
            return prepare_query(session, table, self.inputs(table), self.settings)
        return f"from {parquet_scan(self.results.files(table.name))}"

    def check(self, table: Table) -> Offenders:
        """Run the checks of a stored table again."""
        with self.session() as session:
            return audit_table(session, table, self.results.files(table.name), self.inputs(table)).offenders

    def interrupt(self) -> None:
        """Stop the queries that are running."""
        for session in list(self._sessions):
            with suppress(duckdb.ConnectionException):  # it has just ended
                session.interrupt()

    @contextmanager
    def session(self) -> Iterator[Connection]:
        """A connection of its own to the engine, which `interrupt` reaches."""
        with self.engine.cursor() as session:
            self._sessions.add(session)
            try:
                yield session
            finally:
                self._sessions.remove(session)

    def _compute(
        self, session: Connection, table: Table, inputs: Inputs, folder: Path
    ) -> tuple[list[Path], list[Notice]]:
        if table.per_machine and self._shards.count > 1:
            return self._shards.compute(session, table, inputs, folder), []
        file = folder / "all.parquet"
        return [file], compute_table(session, table, inputs, self.settings, file)
