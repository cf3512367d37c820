"""`readiness query`."""

from pathlib import Path

import click

from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.run_status import staleness_warning
from fleet_readiness.pipelines.streams import write_utf8


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("sql")
@click.option("--format", "style", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
def query(folder: Path, sql: str, style: str) -> None:
    """Query the published warehouse, read-only.

    `readiness query DIR "show tables"` lists the tables, and "show tables from models" your own.
    CSV and JSON are in UTF-8.
    """
    from fleet_readiness.assets.publishing.query_output import print_rows
    from fleet_readiness.assets.publishing.querying import querying

    fleet = FleetFolder.existing(folder)
    if style != "table":
        write_utf8()
    with querying(fleet, sql) as warehouse:
        names = [column[0] for column in warehouse.execute(sql).description]
        print_rows(names, iter(warehouse.fetchone, None), style)
        if warning := staleness_warning(fleet, warehouse):
            click.echo(warning, err=True)
