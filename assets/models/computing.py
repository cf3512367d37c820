"""Computing one model in the sandbox, checking it and storing its result."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from pathlib import Path

from fleet_readiness.assets.database import identifier, literal
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.checks import Offenders, audit_rows
from fleet_readiness.assets.engine.computing import macros, typed_query
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.engine.scans import parquet_scan
from fleet_readiness.assets.engine.sql_inputs import first_line, line_at
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.frames import portable_type
from fleet_readiness.assets.models.csv_tables import csv_query
from fleet_readiness.assets.models.model import SCHEMA, Model, ModelError
from fleet_readiness.assets.models.sandbox import Sandbox, SandboxError

_CREATE = "create table staging.result as "  # on the query's own first line, so that the lines keep their numbers


def compute_model(builder: Builder, sandbox: Sandbox, model: Model) -> Offenders:
    """Store the model's result, unless it fails a check. Raises ModelError if it cannot be computed."""
    fingerprint = builder.results.fingerprint(model, builder.settings)
    target, copy = builder.results.fresh_folder(model.name) / "all.parquet", builder.scratch / "model.csv"
    views = [step for name in model.inputs if isinstance(step := all_steps().get(name), Table) and step.is_view]
    read = [file for step in (model, *views) for files in builder.inputs(step).values() for file in files]
    try:
        with sandbox.database([*read, target, copy], f"{macros()}; create schema {SCHEMA}; create schema staging"):
            _give_inputs(builder, sandbox, model, views)
            _run_query(sandbox, model, model.sql or csv_query(sandbox, model.path, copy))
            types = _column_types(builder, sandbox, model)
            columns = (f"{identifier(name)}::{sql_type} as {identifier(name)}" for name, sql_type in types.items())
            sandbox.fetch(f"create view checked as select {', '.join(columns)} from staging.result")
            sandbox.fetch(f"copy checked to {literal(sandbox.relative(target))} (format parquet, use_tmp_file false)")
            audit = audit_rows(sandbox.fetch, model, [target])
    except SandboxError as error:
        raise ModelError(_sentence(error), 1 if model.sql else None) from error
    if not audit.offenders:
        # The digest of the rows does not see a column's name, and what reads this model does.
        content = audit.content_digest and digest_of(audit.content_digest, list(types.items()))
        builder.results.record(model.name, fingerprint, [target], content_digest=content, rows=audit.rows)
    return audit.offenders


def _give_inputs(builder: Builder, sandbox: Sandbox, model: Model, views: Sequence[Table]) -> None:
    def scan(files: Iterable[Path]) -> str:
        return f"from {parquet_scan([sandbox.relative(file) for file in files])}"

    for name in {name for step in (model, *views) for name in step.settings}:
        sandbox.fetch(f"set variable {identifier(name)} = ?", [attrgetter(name)(builder.settings)])
    queries = {name: scan(files) for name, files in builder.inputs(model).items()}
    for view in views:
        behind = ", ".join(f"{name} as ({scan(files)})" for name, files in builder.inputs(view).items())
        queries[view.name] = f"with {behind} {typed_query(view)}"
    for name, query in queries.items():
        sandbox.fetch(f"create view {'.'.join(map(identifier, name.split('.')))} as {query}")


def _run_query(sandbox: Sandbox, model: Model, query: str) -> None:
    try:
        sandbox.fetch(_CREATE + query)
    except SandboxError as error:
        if model.sql is None:
            raise
        line = first_line(query) if error.position is None else line_at(_CREATE + query, error.position)
        raise ModelError(_sentence(error), line) from error


def _column_types(builder: Builder, sandbox: Sandbox, model: Model) -> dict[str, str]:
    """Every column that the query gives, in its order. One that is declared has the declared type."""
    given = {name: sql_type for name, sql_type, *_ in sandbox.fetch("describe staging.result")}
    declared = {column.name.lower(): column.sql_type for column in model.columns}
    if missing := sorted({*declared, *map(str.lower, model.key)} - set(map(str.lower, given))):
        raise ModelError(f"Its opening comment names {listed(missing)}, but the query gives {listed(given, 12)}.", 1)
    with builder.session() as session:
        return {
            name: declared.get(name.lower()) or portable_type(session.sqltype(each)) for name, each in given.items()
        }


def _sentence(error: SandboxError) -> str:
    text = " ".join(str(error).split())[:400]
    return text if text.endswith((".", "?", "!")) else f"{text}."
