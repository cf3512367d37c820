"""The tables of a warehouse, as it describes them itself."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from fleet_readiness.assets.database import Connection, identifier, literal
from fleet_readiness.assets.errors import FleetError, nearest
from fleet_readiness.assets.models.model import SCHEMA

_FIRST = ("capital_plan", "renewal_plan", "renewal_years", "notices")
_ORDERS = {"renewal_plan": "order by year nulls last, due_year, equipment_id"}
_OTHER_NUMBERS = re.compile(r"DECIMAL\(.*\)|FLOAT|(U?TINY|U?SMALL|UBIG)INT|UINTEGER")
# A model is named with its schema, as in a query.
_NAMED = f"""(
    select * replace (if(schema_name = 'main', table_name, schema_name || '.' || table_name) as table_name)
    from {{}}() where database_name = current_database() and schema_name in ('main', '{SCHEMA}')
)"""
_TABLES, _COLUMNS = _NAMED.format("duckdb_tables"), _NAMED.format("duckdb_columns")


@dataclass(frozen=True)
class ExportedColumn:
    name: str
    type: str
    meaning: str


@dataclass(frozen=True)
class ExportedTable:
    name: str
    description: str
    fields: tuple[ExportedColumn, ...]
    rows: int
    query: str


def exported_tables(warehouse: Connection, wanted: Sequence[str], unwanted: Collection[str]) -> list[ExportedTable]:
    """The wanted tables, or all but the unwanted, with the plan first and the meanings of their columns last."""
    descriptions = table_descriptions(warehouse)
    for name in wanted:
        if name in unwanted and name not in descriptions:
            raise FleetError(f"{name}: it is not in the warehouse. Remove publish_records = false, and run again.")
        require_table(name, descriptions)
    names = sorted(set(wanted or descriptions.keys() - unwanted), key=lambda name: ((*_FIRST, name).index(name), name))
    tables = [_exported_table(warehouse, name, descriptions[name] or "") for name in names]
    return [*tables, _meanings(tables)]


def tables_among(warehouse: Connection, names: Collection[str]) -> list[str]:
    return sorted(table_descriptions(warehouse).keys() & names)


def table_descriptions(warehouse: Connection) -> dict[str, str | None]:
    return dict(warehouse.execute(f"select table_name, comment from {_TABLES}").fetchall())


def require_table(name: str, present: Collection[str]) -> str:
    """The table's name as SQL, if the warehouse has it."""
    if name not in present:
        closest = f"{SCHEMA}.{name}" if f"{SCHEMA}.{name}" in present else nearest(name, present)
        is_model = name.startswith(f"{SCHEMA}.")
        hint = "The last run's warnings say if it was left out." if is_model else f'Did you mean "{closest}"?'
        raise FleetError(f"{name}: the warehouse has no such table. {hint}")
    return _quoted(name)


def with_plain_numbers(table: ExportedTable) -> ExportedTable:
    """A model may have decimals and other kinds of number, which a workbook would take for text."""
    fields = tuple(replace(f, type="DOUBLE") if _OTHER_NUMBERS.fullmatch(f.type) else f for f in table.fields)
    casts = [f"{identifier(f.name)}::double as {identifier(f.name)}" for f in fields if f not in table.fields]
    query = f"select * replace ({', '.join(casts)}) from ({table.query})"
    return replace(table, fields=fields, query=query) if casts else table


def _quoted(name: str) -> str:
    return ".".join(map(identifier, name.split(".", 1) if name.startswith(f"{SCHEMA}.") else [name]))


def _exported_table(warehouse: Connection, name: str, description: str) -> ExportedTable:
    columns = warehouse.execute(
        f"select column_name, data_type, ifnull(comment, '') from {_COLUMNS} "
        "where table_name = ? order by column_index",
        [name],
    ).fetchall()
    ((rows,),) = warehouse.execute(f"select count(*) from {_quoted(name)}").fetchall()
    query = f"from {_quoted(name)} {_ORDERS.get(name, '')}"
    return ExportedTable(name, description, tuple(ExportedColumn(*column) for column in columns), rows, query)


def _meanings(tables: Sequence[ExportedTable]) -> ExportedTable:
    names = f"[{', '.join(literal(table.name) for table in tables)}]"
    return ExportedTable(
        name="column_meanings",
        description="What each column of these tables means, and its unit.",
        fields=(
            ExportedColumn("table_name", "VARCHAR", "The table."),
            ExportedColumn("column_name", "VARCHAR", "Its column."),
            ExportedColumn("meaning", "VARCHAR", "What the column holds."),
        ),
        rows=sum(len(table.fields) for table in tables),
        query=f"""
            select table_name, column_name, comment as meaning from {_COLUMNS} where table_name in {names}
            order by list_position({names}, table_name), column_index
        """,
    )
