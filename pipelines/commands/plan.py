"""`readiness plan`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleet_readiness.assets.errors import FleetError, counted, listed
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.run_status import staleness_warning

if TYPE_CHECKING:
    import polars as pl

    from fleet_readiness.assets.planning.scenarios import Comparison

_UNEVEN = 0.5  # a plan that spends less than this share of its budgets has them set by a peak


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
    type=click.Choice(["budget", "year", "unit", "machine"]),
    default="budget",
    show_default=True,
    help="One row for each scenario, or for each of its years, graded units or purchases.",
)
@click.option(
    "--objective",
    type=click.Choice(["both", "lateness", "readiness"]),
    default="both",
    show_default=True,
    help="What the plans are made for. Readiness needs units with a grade.",
)
@click.option(
    "--ready-by",
    metavar="YEAR",
    type=int,
    help="The year from which every graded unit is to be ready.  [default: the plan's last]",
)
@click.option("--format", "style", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@click.option(
    "--time-limit",
    metavar="SECONDS",
    type=click.FloatRange(min=0, min_open=True),
    callback=_finite,
    help="For each search.  [default: renewal.time_limit, as it was when the plan was published]",
)
def plan(
    folder: Path,
    budgets: tuple[float, ...],
    by: str,
    objective: str,
    ready_by: int | None,
    style: str,
    time_limit: float | None,
) -> None:
    """Compare budgets and objectives, and find the least budgets that make every unit ready and leave no backlog.

    It reads the published warehouse and changes nothing.
    """
    import duckdb

    from fleet_readiness.assets.database import open_published
    from fleet_readiness.assets.planning.scenarios import Comparison
    from fleet_readiness.assets.publishing.query_output import print_rows

    fleet = FleetFolder.existing(folder)
    with open_published(fleet) as warehouse:
        try:
            comparison = Comparison(warehouse)
        except duckdb.Error as error:
            cause = str(error).splitlines()[0]
            raise FleetError(f"{fleet.warehouse}: {cause} Publish it again with `readiness run`.") from error
    years = comparison.planner.terms.years
    if ready_by is not None and ready_by not in years:
        raise click.BadParameter(f"the plan runs from {years[0]} to {years[-1]}.", param_hint="'--ready-by'")
    if not comparison.planner.graded and (objective == "readiness" or by == "unit" or ready_by):
        raise FleetError(
            "No unit has a grade and a forecast of Kg, so there is no readiness to plan for. "
            "Add a requirements file, and events or periods for its groups, then run the fleet again."
        )
    objectives = ["lateness", "readiness"] if objective == "both" else [objective]
    comparison.compare(budgets, objectives, ready_by or years[-1], time_limit or comparison.planner.terms.time_limit)
    rows = comparison.side_by_side(by)
    rows = _legible(rows) if style == "table" else rows
    print_rows(rows.columns, rows.iter_rows(), style)
    verdicts = [*_on_readiness(comparison, ready_by or years[-1]), *_on_backlog(comparison, "lateness" in objectives)]
    click.echo("\n" * (style == "table") + "\n".join(verdicts), err=style != "table")
    if warning := staleness_warning(fleet):
        click.echo(warning, err=True)


def _legible(rows: "pl.DataFrame") -> "pl.DataFrame":
    """Without the columns that say nothing, or repeat another, so that a row has a chance of fitting the screen."""
    import polars as pl

    from fleet_readiness.assets.publishing.formats import share

    def written(name: str) -> pl.Expr:
        form = share if any(word in name for word in ("kg", "readiness", "share")) else _amount
        text = pl.col(name).map_elements(form, pl.String)
        return text.str.pad_start(text.str.len_chars().max().fill_null(0).clip(len(name)))

    unless_zero = {"unpriced", "late_gap", "added", "additions_cost", "carried_in"}
    unused = [
        column.name
        for column in rows
        if (column.name in unless_zero and not column.sum())
        or (column.name != "budget" and len(column) and not column.count())
        or (column.name == "objective" and column.n_unique() == 1)
        or column.name == "mean_backlog"
        or (column.name == "mean_kg" and rows["mean_readiness"].count())
    ]
    rows = rows.select("scenario", "objective", pl.exclude("scenario", "objective")).drop(unused)
    return rows.with_columns(written(name) for name, kind in rows.schema.items() if kind == pl.Float64)


def _amount(amount: float) -> str:
    return f"{amount:,.{0 if amount >= 10_000 else 2}f}".removesuffix(".00")


def _a_year(budget: float, comparison: "Comparison") -> str:
    """To the cent and rounded up, since it is an amount to put in the settings."""
    from fleet_readiness.assets.publishing.formats import money

    cents = math.ceil(round(budget * 100, 3)) / 100
    return money(cents, comparison.planner.terms.currency, lambda sum_: f"{sum_:,.2f}".removesuffix(".00")) + " a year"


def _on_readiness(comparison: "Comparison", year: int) -> Iterator[str]:
    from fleet_readiness.assets.planning.scenarios import ALL_READY
    from fleet_readiness.assets.publishing.formats import share

    if short := comparison.out_of_reach:
        units = listed(f"{unit} stays at {share(short[unit])}" for unit in sorted(short, key=short.__getitem__))
        yield (
            f"No budget makes every graded unit ready by {year}: {units}. That takes quicker repairs, more authorised "
            "machines, or the price of a group that has none; see improvement_measures."
        )
    for found in (scenario for scenario in comparison.scenarios if scenario.name == ALL_READY):
        if found.budget == 0:
            yield f"Every graded unit is ready by {year} with no budget."
        elif found.budget is not None:
            yield (
                f"The least budget that makes every graded unit ready by {year} is "
                f'{_a_year(found.budget, comparison)}, with objective = "readiness".'
            )


def _on_backlog(comparison: "Comparison", is_asked: bool) -> Iterator[str]:
    from fleet_readiness.assets.planning.doubts import REMEDIES, main_lack
    from fleet_readiness.assets.planning.plan_notices import GIVE_COSTS
    from fleet_readiness.assets.planning.scenarios import NO_BACKLOG

    if not is_asked:
        return
    last, terms = comparison.scenarios[-1], comparison.planner.terms
    span, renewals = f"from {terms.first_year} to {terms.last_year}", last.plan.renewals
    if not comparison.has_verdicts:
        remedy = REMEDIES.get(main_lack(comparison.planner.needs) or "", REMEDIES["life_years"])
        yield f"The machines have no basis to be due on, so the backlog is unknown. {remedy}"
    elif last.name != NO_BACKLOG or last.budget is None:
        count = comparison.scenarios[0].plan.renewals["cost"].null_count()
        yield (
            f"No renewal has a cost, so a budget changes nothing. By count, the plan has {counted(count, 'renewal')} "
            f"{span}, or {count / len(terms.years):,.1f} a year. {GIVE_COSTS}"
        )
    elif renewals.is_empty():
        yield f"Nothing is due {span}."
    else:
        yield f"The least budget that leaves no backlog {span} is {_a_year(last.budget, comparison)}."
        if (mean := renewals["cost"].sum() / len(terms.years)) < _UNEVEN * last.budget:
            yield f"The need is uneven: on average that plan spends {_a_year(round(mean), comparison)}."
        if unpriced := renewals["cost"].null_count():
            yield f"That leaves out {counted(unpriced, 'renewal')} with no cost. {GIVE_COSTS}"
