"""The tables of a warehouse, as it describes them itself."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fleet_readiness.assets.database import Connection, identifier, literal
from fleet_readiness.assets.errors import FleetError, nearest

_FIRST = ("capital_plan", "renewal_plan", "renewal_years", "notices")
_ORDERS = {"renewal_plan": "order by year nulls last, due_year, equipment_id"}
_COLUMNS = "duckdb_columns() where database_name = current_database() and schema_name = 'main'"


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
    descriptions = dict(
        warehouse.execute("select table_name, comment from duckdb_tables() where schema_name = 'main'").fetchall()
    )
    for name in wanted:
        if name in unwanted and name not in descriptions:
            raise FleetError(
                f"--table {name}: it is not in the warehouse. Remove publish_records = false, and run again."
            )
        if name not in descriptions:
            raise FleetError(f'--table {name}: there is no such table. Did you mean "{nearest(name, descriptions)}"?')
    names = sorted(set(wanted or descriptions.keys() - unwanted), key=lambda name: ((*_FIRST, name).index(name), name))
    tables = [_exported_table(warehouse, name, descriptions[name] or "") for name in names]
    return [*tables, _meanings(tables)]


def tables_among(warehouse: Connection, names: Collection[str]) -> list[str]:
    present = warehouse.execute("select table_name from duckdb_tables() where schema_name = 'main'").fetchall()
    return sorted(name for (name,) in present if name in names)


def _exported_table(warehouse: Connection, name: str, description: str) -> ExportedTable:
    columns = warehouse.execute(
        f"select column_name, data_type, ifnull(comment, '') from {_COLUMNS} and table_name = ? order by column_index",
        [name],
    ).fetchall()
    ((rows,),) = warehouse.execute(f"select count(*) from {identifier(name)}").fetchall()
    query = f"from {identifier(name)} {_ORDERS.get(name, '')}"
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
            select table_name, column_name, comment as meaning from {_COLUMNS} and table_name in {names}
            order by list_position({names}, table_name), column_index
        """,
    )
