"""Prints docs/tables.md from the descriptions of the tables (`make docs`)."""

from itertools import groupby

from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.publishing.warehouse import warehouse_tables

_SECTIONS = {
    "indicators": "Indicators",
    "readiness": "Readiness of units",
    "forecasts": "Forecasts",
    "planning": "Planning",
    "measures": "Measures, with their prices",
    "repair": "The repair system",
    "scarce_data": "Scarce data",
    "intake": "Records",
    "publishing": "Runs",
}
_HEAD = """# Tables

<!-- Written by `make docs` from the description beside each table. Change that, not this page. -->

Every table is in schema `main` of `readiness.duckdb`, and carries these descriptions as comments. Key columns are bold.
Unknown is null. A table with nothing to go on is empty. [Queries](queries.md) has examples."""


def table_reference() -> str:
    tables = sorted(warehouse_tables(), key=lambda table: (list(_SECTIONS).index(table.group), table.name))
    contents, entries = [], []
    for group, members in groupby(tables, key=lambda table: table.group):
        section = list(members)
        contents.append(f"- {_SECTIONS[group]}: " + ", ".join(f"[{t.name}](#{t.name})" for t in section))
        entries += [f"## {_SECTIONS[group]}", *map(_entry, section)]
    return "\n\n".join([_HEAD, "\n".join(contents), *entries]) + "\n"


def _entry(table: Table) -> str:
    rows = []
    for column in table.columns:
        name = f"**{column.name}**" if column.name in table.key else column.name
        rows.append(f"| {name} | {column.sql_type.lower()} | {column.meaning.replace('|', '&#124;')} |")
    return "\n".join(
        [f"### {table.name}", "", table.description, "", "| Column | Type | Meaning |", "|---|---|---|", *rows]
    )


if __name__ == "__main__":
    print(table_reference(), end="")
