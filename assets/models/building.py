"""Bringing a fleet's models up to date. One that fails is left out, with all that read it, and the others go on."""

import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.checks import Offenders
from fleet_readiness.assets.engine.notices import Notice, Notices
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.models.computing import compute_model
from fleet_readiness.assets.models.model import SCHEMA, Model, ModelError, line_of
from fleet_readiness.assets.models.sandbox import Sandbox
from fleet_readiness.assets.settings import Settings


@dataclass(frozen=True)
class ModelOutcome:
    model: Model
    is_reused: bool = False
    seconds: float = 0
    offenders: Offenders = field(default_factory=dict)
    fault: str = ""  # why it is left out, with the file and the line
    cause: str = ""  # the model that failed: this one, or one that it reads


class ModelRun:
    """The models of one run. Those in `recomputed` are computed even if they are up to date."""

    def __init__(self, builder: Builder, models: Mapping[str, Model], recomputed: Collection[str] = ()) -> None:
        self._builder, self.models, self._recomputed = builder, models, recomputed
        self.outcomes: dict[str, ModelOutcome] = {}

    def build(self, names: Iterable[str]) -> None:
        """Those that have an outcome already are passed over."""
        builder, limits, due = self._builder, self._builder.settings.models, set(names) - self.outcomes.keys()
        for name in set(builder.results.stored(f"{SCHEMA}.")) - self.models.keys():
            builder.results.discard(name)
        memory = limits.memory_limit or builder.settings.compute.memory_limit
        spill = builder.scratch / "model-spill"
        with closing(Sandbox(builder.folder.private, spill, limits.timeout_seconds, memory)) as sandbox:
            for model in (model for model in self.models.values() if model.name in due):
                self.outcomes[model.name] = outcome = self._build(sandbox, model)
                if outcome.fault:
                    builder.results.discard(model.name)

    def reading(self, tables: Collection[str]) -> set[str]:
        """The models that read any of these tables, themselves or through other models."""
        found = set(tables)
        for model in self.models.values():
            if not found.isdisjoint(model.inputs):
                found.add(model.name)
        return found - set(tables)

    def published(self) -> list[Model]:
        return [each.model for each in self.outcomes.values() if each.model.published and not each.fault]

    def warnings(self) -> list[Notice]:
        notices = Notices()
        for name, outcome in self.outcomes.items():
            if outcome.cause == name:
                readers = [other for other, each in self.outcomes.items() if each.cause == name != other]
                also = f", and so is what reads it: {listed(readers)}" if readers else ""
                notices.warn("models", f"{outcome.fault} {name} is left out{also}.")
        return notices.items

    def _build(self, sandbox: Sandbox, model: Model) -> ModelOutcome:
        if model.fault:
            return _failure(model, model.fault)
        for read in (self.outcomes[name] for name in model.inputs if name in self.outcomes):
            if read.fault:
                return ModelOutcome(model, fault=f"It reads {read.model.name}. {read.fault}", cause=read.cause)
        if model.name not in self._recomputed and self._builder.results.is_current(model, self._builder.settings):
            return ModelOutcome(model, is_reused=True)
        start = time.perf_counter()
        try:
            offenders = compute_model(self._builder, sandbox, model)
        except ModelError as error:
            return _failure(model, error)
        if offenders:
            causes = (f"It fails the check {name}, at: {listed(rows)}." for name, rows in offenders.items())
            return _failure(
                model, ModelError(" ".join(causes), _line_of_check(model, next(iter(offenders)))), offenders
            )
        return ModelOutcome(model, seconds=time.perf_counter() - start)


def models_digest(models: Mapping[str, Model], settings: Settings) -> str:
    """Changes with whatever could change the models' outcomes, other than the product's tables."""
    parts = [(model.file, model.definition, str(model.fault), model.settings_in(settings)) for model in models.values()]
    return digest_of(parts, [settings.models, settings.compute.memory_limit] if models else None)


def _failure(model: Model, error: ModelError, offenders: Offenders | None = None) -> ModelOutcome:
    place = f"{model.file}, line {error.line}" if error.line else model.file
    return ModelOutcome(model, offenders=offenders or {}, fault=f"{place}: {error}", cause=model.name)


def _line_of_check(model: Model, check: str) -> int:
    return line_of(model.sql or "", f"{check}:" if check in model.checks else "key:" if "key" in check else "columns:")
