"""The checks that a table must pass before anything is computed from it or published."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fleet_readiness.assets.database import Connection, identifier
from fleet_readiness.assets.engine.computing import parquet_scan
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
        repeated = f"select {key} from checked group by all having count(*) > 1"
        checks.append(Check("keys_unique", f"No two rows have the same {', '.join(table.key)}.", repeated))
    conditions = dict(table.checks)
    if shares := [identifier(column.name) for column in table.columns if column.type == "probability"]:
        conditions["probabilities_within_0_to_1"] = " and ".join(f"{share} between 0 and 1" for share in shares)
    for name, condition in conditions.items():
        breaking = f"select {key or '*'} from checked where not ({condition})"
        checks.append(Check(name, f"In every row: `{condition}`", breaking))
    return checks


def run_checks(engine: Connection, table: Table, files: Sequence[Path]) -> dict[str, list[str]]:
    """By check, the keys of the first rows that break it. A check that passes has none."""
    source = f"with checked as (from {parquet_scan(files)})"
    return {
        check.name: [
            ", ".join(map(str, row))
            for row in engine.execute(f"{source} {check.offenders} limit {_OFFENDERS_SHOWN}").fetchall()
        ]
        for check in checks_of(table)
    }
