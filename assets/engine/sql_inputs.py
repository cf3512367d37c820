"""The tables and settings that a query reads, taken from DuckDB's own syntax tree."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal

from fleet_readiness.assets.database import Connection, connect

_Reference = tuple[Literal["table", "setting"], str]


def sql_inputs(query: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The tables that it selects from, and the settings that it reads with getvariable(), each sorted.

    >>> sql_inputs("with c as (FROM a, b) select extract(year from day), getvariable('forecast.years') from c")
    (('a', 'b'), ('forecast.years',))
    """
    serialise = "select json_serialize_sql($1, skip_null := true, skip_empty := true, skip_default := true)"
    tree = json.loads(_parser().execute(serialise, [query]).fetchall()[0][0])
    if tree["error"]:
        raise ValueError(tree["error_message"])
    found = sorted(set(_references(tree["statements"], frozenset())))
    return tuple(name for kind, name in found if kind == "table"), tuple(n for kind, n in found if kind == "setting")


@cache
def _parser() -> Connection:
    return connect(threads=1)


def _references(node: Any, ctes: frozenset[str]) -> Iterator[_Reference]:
    """`ctes` are the names that a WITH clause has taken here. A CTE sees those before it, and itself if recursive."""
    if isinstance(node, dict):
        for cte in node.pop("cte_map", {}).get("map", ()):
            yield from _references(cte["value"], ctes)
            ctes |= {cte["key"].lower()}
        if node.get("type") == "RECURSIVE_CTE_NODE":
            ctes |= {node["cte_name"].lower()}
        elif node.get("type") == "BASE_TABLE" and node["table_name"].lower() not in ctes:
            yield "table", node["table_name"].lower()
        elif node.get("function_name") == "getvariable":
            yield "setting", node["arguments"][0]["expression"]["literal"]["text"]
    for child in node.values() if isinstance(node, dict) else node:
        if isinstance(child, dict | list):
            yield from _references(child, ctes)
