"""A fleet folder for tests: write files into it, compute tables, and query them."""

import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from uuid import uuid4

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.computing import compute_table
from fleet_readiness.assets.engine.scans import parquet_scan, scan_frame
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.publishing.publication import publish
from fleet_readiness.assets.settings import read_settings

READINESS = str(Path(sys.executable).with_name("readiness"))


class Fleet:
    def __init__(self, root):
        self.root = Path(root)
        self.folder = FleetFolder(self.root)
        self.folder.inbox.mkdir(parents=True, exist_ok=True)
        self.notices, self.run_notices = [], []

    def write(self, name, content):
        """Put a file in the inbox, as if it had been there for a minute."""
        path = self.folder.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else _unindented(content).encode())
        earlier = path.stat().st_mtime - 60
        os.utime(path, (earlier, earlier))
        return self

    def model(self, name, content):
        path = self.folder.models / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return self

    def settings(self, text):
        self.folder.settings.write_text(_unindented(text), encoding="utf-8")
        return self

    def build(self, *names):
        """Load the inbox and compute these steps and what they read, with their checks. Gives each one's files.

        This leaves out Dagster and publishing, which take seconds; `command("run")` has them.
        """
        steps, needed = all_steps(), set(names)
        for step in reversed(list(steps.values())):
            if step.name in needed:
                needed.update(step.inputs)
        with closing(Builder(self.folder, read_settings(self.folder.settings))) as builder:
            load_inbox(builder)
            computed = [step for step in steps.values() if step.name in needed and not step.is_loaded]
            outcomes = list(run_steps(builder, computed))
            assert not (failed := {each.step.name: each.offenders for each in outcomes if each.offenders}), failed
            self.computed = {each.step.name for each in outcomes if not each.is_reused}
            manifests = [builder.results.required_manifest(name) for name in steps if name in needed]
            self.notices = [notice.message for manifest in manifests for notice in manifest.notices]
            self.run_notices = [notice.message for notice in builder.run_notices.items]
            return {name: _files(builder, steps[name]) for name in names}

    def publish(self, reuse=True):
        """Compute everything and publish it, without Dagster."""
        self.build(*all_steps())
        with closing(Builder(self.folder, read_settings(self.folder.settings))) as builder:
            publish(builder, uuid4().hex, reuse=reuse)

    def table(self, name):
        return scan_frame(self.build(name)[name]).collect()

    def rows(self, query):
        """The rows of a query over any tables, which are computed first."""
        with connect() as connection:
            for name, files in self.build(*connection.get_table_names(query)).items():
                connection.execute(f"create view {name} as from {parquet_scan(files)}")
            return connection.execute(query).fetchall()

    def command(self, verb, *arguments, **options):
        """Run the real command on this fleet."""
        line = [READINESS, verb, str(self.root), *map(str, arguments)]
        return subprocess.run(line, capture_output=True, text=True, timeout=300, **options)

    def published(self, query):
        with connect(self.folder.warehouse, read_only=True) as connection:
            return connection.execute(query).fetchall()


def _files(builder, step):
    """A view has no files, so its rows are written out for the test."""
    if not getattr(step, "is_view", False):
        return builder.results.files(step.name)
    with builder.session() as session:
        file = builder.folder.private / f"{step.name}.view"
        compute_table(session, step, builder.inputs(step), builder.settings, file)
    return [file]


def _unindented(text):
    return "".join(line.lstrip(" ") for line in text.lstrip("\n").splitlines(keepends=True))
