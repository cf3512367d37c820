"""The stored result of each step, kept between runs so that any one step can be run alone.

A table is one or more Parquet files. Beside it a manifest says what it was computed from. That is written last, and
only if the checks pass, so a step that fails or is killed leaves nothing that could be reused or published.
A result is reused only if its files still have the manifest's checksums, so a damaged one is computed again.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from fleet_readiness.assets.durable import checksum
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.code_digest import code_digest
from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.engine.steps import Step
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings import Settings


class Manifest(BaseModel):
    fingerprint: str  # of what it was computed from
    version: str  # what the steps that read it depend on: the digest of its rows if there is one, else the fingerprint
    files: dict[str, tuple[int, int]]  # size and time of change, by path from the private folder
    checksums: list[int | None]  # of those files
    rows: int  # of a table
    notices: list[Notice] = []


def digest_of(*values: object) -> str:
    return hashlib.sha256(json.dumps(to_jsonable_python(values), sort_keys=True).encode()).hexdigest()


class Results:
    def __init__(self, private: Path) -> None:
        self._private = private
        self._folder = private / "work"
        self._intact: dict[str, Manifest] = {}  # a run holds the fleet's lock, so one look is enough

    def fresh_folder(self, name: str) -> Path:
        """Discard a step's result, and give the folder for its next one."""
        self.discard(name)
        (self._folder / name).mkdir(parents=True)
        return self._folder / name

    def discard(self, name: str) -> None:
        self._intact.pop(name, None)
        self._manifest_path(name).unlink(missing_ok=True)
        shutil.rmtree(self._folder / name, ignore_errors=True)

    def stored(self, prefix: str) -> list[str]:
        """The names with this beginning under which anything is stored."""
        return [path.name for path in self._folder.glob(f"{prefix}*") if path.is_dir()]

    def record(
        self,
        name: str,
        fingerprint: str,
        files: Iterable[Path],
        notices: Sequence[Notice] = (),
        content_digest: str | None = None,
        rows: int = 0,
    ) -> None:
        described = {os.path.relpath(path, self._private): size_and_time(path) for path in files}
        checksums = [checksum(self._private / path) for path in described]
        version = digest_of(content_digest) if content_digest else fingerprint
        manifest = Manifest(
            fingerprint=fingerprint,
            version=version,
            files=described,
            checksums=checksums,
            notices=list(notices),
            rows=rows,
        )
        self._folder.mkdir(exist_ok=True)
        self._manifest_path(name).write_text(manifest.model_dump_json(), encoding="utf-8")
        self._intact[name] = manifest

    def manifest(self, name: str) -> Manifest | None:
        """None if the step has no result, or its files are not as they were written."""
        if name not in self._intact:
            try:
                manifest = Manifest.model_validate_json(self._manifest_path(name).read_bytes())
                if all(size_and_time(self._private / path) == was for path, was in manifest.files.items()):
                    self._intact[name] = manifest
            except (OSError, ValidationError):
                return None
        return self._intact.get(name)

    def required_manifest(self, name: str) -> Manifest:
        if manifest := self.manifest(name):
            return manifest
        raise FleetError(f"{name} has not been computed, or failed its checks. Materialise it first, or all assets.")

    def files(self, name: str) -> list[Path]:
        return [self._private / path for path in self.required_manifest(name).files]

    def rows(self, name: str) -> int:
        return self.required_manifest(name).rows

    def fingerprint(self, step: Step, settings: Settings) -> str:
        """What the step would be computed from now: the code, the settings it reads and its inputs."""
        versions = [self.required_manifest(name).version for name in step.inputs]
        return digest_of(code_digest(step.group), step.name, step.definition, step.settings_in(settings), versions)

    def is_current(self, step: Step, settings: Settings, *, verify: bool = True) -> bool:
        """Whether its result follows from its inputs as they are stored. `verify` also reads its files for damage."""
        manifest = self.manifest(step.name)
        if manifest is None or not all(self.manifest(name) for name in step.inputs):
            return False
        if not step.is_loaded and manifest.fingerprint != self.fingerprint(step, settings):
            return False
        return not verify or manifest.checksums == [checksum(path) for path in self.files(step.name)]

    def outdated(self, settings: Settings, *, verify: bool = True, also: Iterable[Step] = ()) -> list[str]:
        """The steps that must run before all results agree with one another and with the settings.

        `also` are steps beyond the product's own, each after those that it reads.
        """
        names: list[str] = []
        for step in (*all_steps().values(), *also):
            if set(step.inputs) & set(names) or not self.is_current(step, settings, verify=verify):
                names.append(step.name)
        return names

    def _manifest_path(self, name: str) -> Path:
        return self._folder / f"{name}.json"


def size_and_time(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
