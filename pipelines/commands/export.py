"""`readiness export`."""

from pathlib import Path

import click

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
def export(folder: Path, target: Path, style: str | None, tables: tuple[str, ...], records: bool) -> None:
    """Write the published tables to TARGET.xlsx, or to a folder of CSV or Parquet."""
    from fleet_readiness.assets.publishing.export.exporting import export_tables

    ending = target.suffix.lower().removeprefix(".")
    if ending in ("xls", "xlsm", "xlsb", "ods") or (style and (style == "xlsx") != (ending == "xlsx")):
        raise click.UsageError("TARGET must end in .xlsx for a workbook, and be a folder for CSV or Parquet.")
    fleet = FleetFolder.existing(folder)
    style = style or (ending if ending in ("xlsx", "parquet") else "csv")
    export_tables(fleet, target, style, tables, say=lambda line: click.echo(printable(line)), with_records=records)
    if warning := staleness_warning(fleet):
        click.echo(warning, err=True)
