"""`readiness export`."""

from pathlib import Path

import click

from fleet_readiness.assets.export_formats import export_format
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.run_status import staleness_warning
from fleet_readiness.assets.text import printable


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("target", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "style",
    type=click.Choice(["csv", "parquet", "xlsx"]),
    help="By default as TARGET ends, and otherwise csv.",
)
@click.option("--table", "tables", metavar="NAME", multiple=True, help="Only this table. Repeat it for several.")
@click.option("--records", is_flag=True, help="Also the large tables of records, such as events and downtime.")
@click.option(
    "--by", type=click.Choice(["unit"]), help="Instead, each unit's request as a workbook in the folder TARGET."
)
def export(
    folder: Path, target: Path, style: str | None, tables: tuple[str, ...], records: bool, by: str | None
) -> None:
    """Write the published tables to TARGET.xlsx, or to a folder of CSV or Parquet."""
    from fleet_readiness.assets.publishing.export.exporting import export_requests, export_tables

    ending = target.suffix.lower().removeprefix(".")
    if by and (tables or records or style not in (None, "xlsx") or ending.startswith("xls")):
        raise click.UsageError("--by unit writes workbooks into the folder TARGET, and takes no other option.")
    if not (style := export_format(target, None if by else style)):
        raise click.UsageError("TARGET must end in .xlsx for a workbook, and be a folder for CSV or Parquet.")
    fleet = FleetFolder.existing(folder)
    if by:
        export_requests(fleet, target, _say)
    else:
        export_tables(fleet, target, style, tables, _say, with_records=records)
    if warning := staleness_warning(fleet):
        click.echo(warning, err=True)


def _say(line: str) -> None:
    click.echo(printable(line))
