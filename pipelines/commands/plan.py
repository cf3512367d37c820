"""`readiness plan`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleet_readiness.assets.errors import FleetError, counted
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.run_status import staleness_warning

if TYPE_CHECKING:
    import polars as pl

    from fleet_readiness.assets.planning.scenarios import Scenario


def _finite(_context: click.Context, _option: click.Parameter, given: tuple[float, ...] | float | None) -> object:
    if not all(map(math.isfinite, given if isinstance(given, tuple) else [given or 0])):
        raise click.BadParameter("it must be a number such as 500000.")
    return given


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--budget",
    "budgets",
    metavar="N",
    type=click.FloatRange(min=0),
    multiple=True,
    callback=_finite,
    help="A yearly budget to try. Repeat it to compare several.",
)
@click.option(
    "--by",
    type=click.Choice(["budget", "year", "machine"]),
    default="budget",
    show_default=True,
    help="One row for each budget, for each of its years, or for each of its renewals.",
)
@click.option("--format", "style", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@click.option(
    "--time-limit",
    metavar="SECONDS",
    type=click.FloatRange(min=0, min_open=True),
    callback=_finite,
    help="For each search, like renewal.time_limit and with its default.",
)
def plan(folder: Path, budgets: tuple[float, ...], by: str, style: str, time_limit: float | None) -> None:
    """Show what other budgets would buy, and the least that leaves no backlog.

    It reads the published warehouse and changes nothing.
    """
    import duckdb

    from fleet_readiness.assets.database import open_published
    from fleet_readiness.assets.planning.scenarios import scenarios, side_by_side
    from fleet_readiness.assets.publishing.query_output import print_rows
    from fleet_readiness.assets.settings import RenewalSettings

    fleet = FleetFolder.existing(folder)
    with open_published(fleet) as warehouse:
        try:
            found = scenarios(warehouse, budgets, time_limit or RenewalSettings().time_limit)
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            raise FleetError(f"{fleet.warehouse}: {cause} Publish it again with `readiness run`.") from error
    rows = side_by_side(found, by)
    print_rows(rows.columns, (_legible(rows) if style == "table" else rows).iter_rows(), style)
    click.echo("\n" * (style == "table") + _verdict(found), err=style != "table")
    if warning := staleness_warning(fleet):
        click.echo(warning, err=True)


def _legible(rows: "pl.DataFrame") -> "pl.DataFrame":
    import polars as pl

    from fleet_readiness.assets.publishing.formats import share

    def written(name: str) -> pl.Expr:
        text = pl.col(name).map_elements(share if "kg" in name else _money, pl.String)
        return text.str.pad_start(text.str.len_chars().max().fill_null(0).clip(len(name)))

    return rows.with_columns(written(name) for name, kind in rows.schema.items() if kind == pl.Float64)


def _money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def _verdict(found: "list[Scenario]") -> str:
    from fleet_readiness.assets.planning.scenarios import NO_BACKLOG

    last = found[-1]
    advice = "Give replacement_cost in the register, or under [groups] in readiness.toml."
    if last.name != NO_BACKLOG or last.budget is None:
        return f"No renewal has a cost, so a budget changes nothing. {advice}"
    span = f"from {last.years['year'][0]} to {last.years['year'][-1]}"
    if last.plan.is_empty():
        return f"Nothing is due {span}."
    verdict = f"The least budget that leaves no backlog {span} is {_money(last.budget)} a year."
    if unpriced := last.plan["cost"].null_count():
        verdict += f" That leaves out {counted(unpriced, 'renewal')} with no cost. {advice}"
    return verdict
