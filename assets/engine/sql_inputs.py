"""The tables and settings that a query reads, taken from DuckDB's own syntax tree."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, NamedTuple

import duckdb

from fleet_readiness.assets.database import Connection, connect

_ONE_SELECT = "It must be one SELECT statement, which changes nothing."


class Reference(NamedTuple):
    kind: Literal["table", "function", "setting"]  # a function is one that stands after FROM
    name: str
    line: int


class QueryError(ValueError):
    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


def sql_inputs(query: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The tables that it selects from, and the settings that it reads with getvariable(), each sorted.

    >>> sql_inputs("with c as (FROM a, b) select extract(year from day), getvariable('forecast.years') from c")
    (('a', 'b'), ('forecast.years',))
    """
    found = sorted({(kind, name) for kind, name, _ in references(query)})
    return tuple(name for kind, name in found if kind == "table"), tuple(n for kind, n in found if kind == "setting")


def references(query: str, database: Connection | None = None) -> list[Reference]:
    """All that a query reads. Raises QueryError unless it is one statement that only reads.

    Any database can parse it, so a caller that has one open saves opening another.
    """
    try:
        with (database or _parser()).cursor() as parser:
            return _all_references(query, parser)
    except RecursionError:
        raise QueryError("It is nested too deeply. Split it into several steps.", first_line(query)) from None


def _all_references(query: str, parser: Connection) -> list[Reference]:
    tree = _syntax_tree(query, parser)
    if tree["error"] and tree["error_type"] != "parser" and (plain := _pivots_as_selects(query)) != query:
        query, tree = plain, _syntax_tree(plain, parser)
        if tree["error"] and tree["error_type"] == "parser":
            hint = "This PIVOT cannot be followed. List its values, as in ON year IN (2024, 2025)."
            raise QueryError(hint, line_at(query, int(tree.get("position", 0))))
    if tree["error"] and tree["error_type"] == "parser":
        raise QueryError(tree["error_message"], line_at(query, int(tree.get("position", len(query.rstrip().encode())))))
    if tree["error"] or len(tree["statements"]) != 1:
        raise QueryError(_ONE_SELECT, first_line(query))
    return list(_references(tree["statements"], frozenset(), query))


def line_at(query: str, position: int) -> int:
    """DuckDB gives a position in bytes."""
    return query.encode().count(b"\n", 0, position) + 1


def first_line(query: str) -> int:
    """The line on which the statement begins, after any comments."""
    return next((line_at(query, start) for start, _ in sql_words(query)), 1)


def sql_words(query: str) -> list[tuple[int, str]]:
    """Each token but the comments: its position in bytes, and its first word or sign in lower case."""
    text = query.encode()
    starts = (start for start, kind in duckdb.tokenize(query) if kind != duckdb.token_type.comment)
    words = ((start, re.match(rb"\w+|\S", text[start : start + 32])) for start in starts)
    return [(start, word[0].decode(errors="replace").lower()) for start, word in words if word]


def _syntax_tree(query: str, parser: Connection) -> Any:
    serialise = "select json_serialize_sql($1, skip_null := true, skip_empty := true, skip_default := true)"
    return json.loads(parser.execute(serialise, [query]).fetchall()[0][0])


@cache
def _parser() -> Connection:
    return connect(threads=1)


def _pivots_as_selects(query: str) -> str:
    """DuckDB gives no tree for a PIVOT that has to look its values up. This query reads the same, and has one.

    >>> _pivots_as_selects("PIVOT t ON a USING sum(b) GROUP BY c")
    'from t select a , sum(b) GROUP BY c'
    """
    edits: list[tuple[int, str, str]] = []
    latest = [(0, "")]  # within each open bracket, the last word of a PIVOT
    for start, word in sql_words(query):
        if word == "(":
            latest.append((0, ""))
        elif word == ")" and len(latest) > 1:
            latest.pop()
        elif word in ("pivot", "pivot_wider", "join"):
            latest[-1] = (start, word)
        elif word == "on" and latest[-1][1].startswith("pivot"):
            edits += [(*latest[-1], "from"), (start, word, "select")]
            latest[-1] = (start, word)
        elif word == "using" and latest[-1][1] == "on":
            edits.append((start, word, ","))
            latest[-1] = (start, word)
    text = query.encode()
    for start, old, new in sorted(edits, reverse=True):
        text = text[:start] + new.encode() + text[start + len(old) :]
    return text.decode()


def _references(node: Any, ctes: frozenset[str], query: str) -> Iterator[Reference]:
    """`ctes` are the names that a WITH clause has taken here. A CTE sees those before it, and itself if recursive."""

    def line() -> int:
        return line_at(query, node["query_location"]) if "query_location" in node else first_line(query)

    if isinstance(node, dict):
        for cte in node.pop("cte_map", {}).get("map", ()):
            yield from _references(cte["value"], ctes, query)
            ctes |= {cte["key"].lower()}
        kind = node.get("type")
        if kind == "RECURSIVE_CTE_NODE":
            ctes |= {node["cte_name"].lower()}
        elif kind == "BASE_TABLE":
            name = ".".join(node["qualified_name"]["path"]).lower()
            if name not in ctes and node.get("schema_name") != "recurring":
                yield Reference("table", name.removeprefix("main."), line())
        elif kind == "TABLE_FUNCTION":
            yield Reference("function", node["function"]["function_name"].lower(), line())
        elif isinstance(kind, str) and kind.endswith("_QUERY_NODE"):  # a WITH clause may hold a COPY or a DELETE
            raise QueryError(_ONE_SELECT, line())
        elif node.get("function_name") == "getvariable":
            names = (given["expression"].get("literal", {}).get("text", "") for given in node.get("arguments", ()))
            yield Reference("setting", next(names, ""), line())
    for child in node.values() if isinstance(node, dict) else node:
        if isinstance(child, dict | list):
            yield from _references(child, ctes, query)
