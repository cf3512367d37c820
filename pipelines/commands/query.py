"""`readiness query`."""

from pathlib import Path

import click

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.run_status import staleness_warning
from fleet_readiness.pipelines.streams import write_utf8


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("sql")
@click.option("--format", "style", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
def query(folder: Path, sql: str, style: str) -> None:
    """Query the published warehouse, read-only.

    `readiness query DIR "show tables"` lists the tables. CSV and JSON are in UTF-8.
    """
    import duckdb

    from fleet_readiness.assets.database import open_published
    from fleet_readiness.assets.publishing.query_output import print_rows

    fleet = FleetFolder.existing(folder)
    if style != "table":
        write_utf8()
    with open_published(fleet) as warehouse:
        try:
            statements = warehouse.extract_statements(sql)
            if len(statements) != 1 or statements[0].type not in (
                duckdb.StatementType.SELECT,
                duckdb.StatementType.EXPLAIN,
            ):
                raise FleetError("The warehouse is read-only here: give one SELECT statement. Nothing was changed.")
            names = [column[0] for column in warehouse.execute(sql).description]
            print_rows(names, iter(warehouse.fetchone, None), style)
        except duckdb.Error as error:
            raise FleetError(f"{fleet.warehouse.name}: {error}") from error
    if warning := staleness_warning(fleet):
        click.echo(warning, err=True)
