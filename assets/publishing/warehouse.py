"""Writing the warehouse file: every published table, with its comments."""

from collections.abc import Mapping
from pathlib import Path

from fleet_readiness.assets.database import Connection, identifier, literal
from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import published_tables
from fleet_readiness.assets.engine.columns import parse_columns
from fleet_readiness.assets.engine.computing import parquet_scan
from fleet_readiness.assets.engine.steps import Table

RUNS = Table(
    name="runs",
    group="publishing",
    description="Every run that published. The last one made this warehouse and its report.",
    key=("finished_at",),
    columns=parse_columns("""
        run_id           text     The run's identifier in Dagster, also written into the report.
        as_of            date     The last day that its figures cover.
        finished_at      instant  When it published, in UTC.
        product_version  text     The release of fleet-readiness that it ran on.
        format_version   integer  The version of the warehouse's and the private store's format.
        is_retrospective  flag    It was run with --as-of, and so is in neither changes nor readiness_history.
    """),
)
NOTICES = Table(
    name="notices",
    group="publishing",
    description="What the last run had to say about the records and the figures, warnings first.",
    columns=parse_columns("""
        level    text  warning (a figure may mislead unless you act) or note.
        topic    text  What it is about.
        message  text  What was found, and what to do about it.
    """),
)
CHANGES = Table(
    name="changes",
    group="publishing",
    description="What differs from the run published before this one. Empty after the first run and after --as-of.",
    key=("subject", "measure"),
    columns=parse_columns("""
        subject  text  The unit or machine, or for a finding also the group.
        measure  text  grade, due_year, is_down or finding.
        before   text  The earlier value; null if there was none. For a finding, all the subject's, joined by commas.
        after    text  The value in this run; null if there is none.
    """),
)
READINESS_HISTORY = Table(
    name="readiness_history",
    group="publishing",
    description="Each unit's figures as they were last published for each as-of day. Later records do not alter them.",
    key=("as_of", "unit"),
    columns=parse_columns("""
        as_of         date         The last day that the run covered.
        unit          text         The unit, or `fleet` for the whole fleet.
        kg            probability  Kg over the recent window, of its machines and those of the units below it, 0 to 1.
        readiness     probability  Its readiness, as in unit_readiness, 0 to 1.
        grade         text         Its grade, as in unit_readiness.
        machines_due  integer      Its machines and those below it that were due within the plan's years.
    """),
)
# The tables that describe the publication itself, and are therefore made with it.
PUBLICATION_TABLES = [CHANGES, NOTICES, READINESS_HISTORY, RUNS]

# Rows are put in key order for those who browse a table. Nobody browses a larger one, and sorting it takes seconds.
_SORTED_UP_TO_ROWS = 200_000


def warehouse_tables() -> list[Table]:
    return [*published_tables(), *PUBLICATION_TABLES]


def write_warehouse(builder: Builder, own_tables: Mapping[str, list[Path]], path: Path) -> None:
    """`own_tables` has the files of the tables that describe the publication itself."""
    with builder.engine.cursor() as session:
        # In the oldest format, so that an analyst's client need not be as new as this product's DuckDB.
        session.execute(f"attach {literal(path)} as outgoing (storage_version 'v1.0.0'); use outgoing; begin")
        for table in warehouse_tables():
            if table.holds_records and not builder.settings.publish_records:
                continue
            files = own_tables.get(table.name) or builder.results.files(table.name)
            _copy_table(session, table, parquet_scan(files))
        session.execute("commit; checkpoint outgoing; use memory; detach outgoing")


def _copy_table(session: Connection, table: Table, source: str) -> None:
    ((rows,),) = session.execute(f"select count(*) from {source}").fetchall()
    order = f"order by {', '.join(map(identifier, table.key))}" if table.key and rows <= _SORTED_UP_TO_ROWS else ""
    statements = [
        f"create table {table.name} as from {source} {order}",
        f"comment on table {table.name} is {literal(table.description)}",
        *(f"comment on column {table.name}.{identifier(c.name)} is {literal(c.meaning)}" for c in table.columns),
    ]
    session.execute(";".join(statements))
