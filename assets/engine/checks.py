"""The checks that a table must pass before anything is computed from it or published."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fleet_readiness.assets.database import Connection, identifier
from fleet_readiness.assets.engine.computing import Inputs, parquet_scan
from fleet_readiness.assets.engine.steps import Table

_OFFENDERS_SHOWN = 10


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    offenders: str  # SQL for the rows of `checked` that break it


def checks_of(table: Table) -> list[Check]:
    checks = []
    key = ", ".join(map(identifier, table.key))
    if key:
        nulls = [f" or {identifier(name)} is null" for name in table.key if name not in table.nullable_key]
        repeated = f"select {key} from checked group by all having count(*) > 1{''.join(nulls)}"
        description = f"Every row has its {', '.join(table.key)}, and no two have the same."
        checks.append(Check("keys_unique", description, repeated))
    conditions = dict(table.checks)
    if shares := [identifier(column.name) for column in table.columns if column.type == "probability"]:
        conditions["probabilities_within_0_to_1"] = " and ".join(f"{share} between 0 and 1" for share in shares)
    if numbers := [identifier(column.name) for column in table.columns if column.type == "number"]:
        conditions["numbers_finite"] = " and ".join(f"isfinite({number})" for number in numbers)
    for name, condition in conditions.items():
        breaking = f"select {key or '*'} from checked where not ({condition})"
        checks.append(Check(name, f"In every row: `{condition}`", breaking))
    return checks


def run_checks(engine: Connection, table: Table, files: Sequence[Path], inputs: Inputs) -> dict[str, list[str]]:
    """By check, the keys of the first rows that break it. A check that passes has none."""
    named = {name: paths for name, paths in inputs.items() if any(name in check for check in table.checks.values())}
    sources = (f"{name} as (from {parquet_scan(paths)})" for name, paths in (named | {"checked": files}).items())
    source = f"with {', '.join(sources)}"
    return {
        check.name: [
            ", ".join(map(str, row))
            for row in engine.execute(f"{source} {check.offenders} limit {_OFFENDERS_SHOWN}").fetchall()
        ]
        for check in checks_of(table)
    }
