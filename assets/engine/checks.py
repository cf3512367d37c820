"""The checks that a table must pass before anything is computed from it or published."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleet_readiness.assets.database import Connection, identifier
from fleet_readiness.assets.engine.computing import Inputs
from fleet_readiness.assets.engine.scans import count_stored_rows, parquet_scan
from fleet_readiness.assets.engine.steps import Table

Offenders = dict[str, list[str]]  # by the name of a failed check, the keys of the first rows that break it

NO_ROWS = "no rows"  # the digest of an empty table
_OFFENDERS_SHOWN = 10
# A larger table changes with every night's records, so reading all of it for a digest would be time lost.
_DIGESTED_UP_TO_BYTES = 24 * 10**6


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    count: str  # an aggregate over `checked` that is above 0 if any row breaks it
    offenders: str  # SQL for those rows


@dataclass(frozen=True)
class Audit:
    offenders: Offenders
    rows: int
    content_digest: str | None  # the same for the same rows, in any order


def checks_of(table: Table) -> list[Check]:
    if table.is_view or table.is_loaded:  # their rows are checked before a view reads them, or as they are loaded
        return []
    checks = []
    key = ", ".join(map(identifier, table.key))
    if key:
        null = " or ".join([f"{identifier(n)} is null" for n in table.key if n not in table.nullable_key] or ["false"])
        description = f"Every row has its {', '.join(table.key)}, and no two have the same."
        # Hashes are quicker to count than keys. If two collide, the search for offenders finds none.
        count = f"count(*) - count(distinct hash({key})) + count_if({null})"
        repeated = f"select {key} from checked group by all having count(*) > 1 or {null}"
        checks.append(Check("keys_unique", description, count, repeated))
    conditions = dict(table.checks)
    if shares := [identifier(column.name) for column in table.columns if column.type == "probability"]:
        conditions["probabilities_within_0_to_1"] = " and ".join(f"{share} between 0 and 1" for share in shares)
    if numbers := [identifier(column.name) for column in table.columns if column.type == "number"]:
        conditions["numbers_finite"] = " and ".join(f"isfinite({number})" for number in numbers)
    for name, condition in conditions.items():
        breaking = f"select {key or '*'} from checked where not ({condition})"
        checks.append(Check(name, f"In every row: `{condition}`", f"count_if(not ({condition}))", breaking))
    return checks


def audit_table(session: Connection, table: Table, files: Sequence[Path], inputs: Inputs) -> Audit:
    """Run every check, and digest the rows, in one pass."""
    if not count_stored_rows(files):
        return Audit({}, 0, NO_ROWS)
    named = {name: paths for name, paths in inputs.items() if any(name in check for check in table.checks.values())}
    sources = [f"{name} as (from {parquet_scan(paths)})" for name, paths in (named | {"checked": files}).items()]
    return audit_rows(lambda query: session.execute(f"with {', '.join(sources)} {query}").fetchall(), table, files)


def audit_rows(fetch: Callable[[str], list[tuple[Any, ...]]], table: Table, files: Sequence[Path]) -> Audit:
    """`fetch` runs a query in which `checked` stands for the table."""
    checks = checks_of(table)
    is_small = sum(path.stat().st_size for path in files) <= _DIGESTED_UP_TO_BYTES
    # The second hash mixes the columns, so that values swapped between rows give another sum.
    digest = "concat(count(*), ':', sum(hash(hash(checked))))" if is_small else "any_value(null)"
    measures = ", ".join(["count(*)", digest, *(check.count for check in checks)])
    ((count, content_digest, *faults),) = fetch(f"select {measures} from checked")
    found = {
        check.name: fetch(f"{check.offenders} limit {_OFFENDERS_SHOWN}")
        for check, fault in zip(checks, faults, strict=True)
        if fault
    }
    offenders = {name: [", ".join(map(str, row)) for row in rows] for name, rows in found.items() if rows}
    return Audit(offenders, count, content_digest)
