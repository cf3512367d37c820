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

    from fleet_readiness.assets.planning.scenarios import Comparison, Scenario

_UNEVEN = 0.5  # a plan that spends less than this share of its budgets has them set by a peak


def _finite(_context: click.Context, _option: click.Parameter, given: tuple[float, ...] | float | None) -> object:
    if not all(map(math.isfinite, given if isinstance(given, tuple) else [given or 0])):
        raise click.BadParameter("it must be a number such as 500000.")
    return given


def _share(_context: click.Context, _option: click.Parameter, given: str | None) -> float | None:
    """20%, 20 and 0.2 are the same."""
    if given is None:
        return None
    try:
        number = float(given.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        number = math.nan
    if not 0 < number <= 100 or given.strip() == "1":
        raise click.BadParameter("it must be a share such as 20%, above 0 and at most 100%.")
    return number / 100 if "%" in given or number > 1 else number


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
@click.option("--cut", metavar="SHARE", callback=_share, help="Lower every budget and fund by this share, such as 20%.")
@click.option(
    "--by",
    type=click.Choice(["budget", "year", "unit", "machine", "change", "request"]),
    default="budget",
    show_default=True,
    help="One row for each scenario, or for each of its years, graded units, purchases, moved machines or "
    "departments' requests.",
)
@click.option(
    "--objective",
    type=click.Choice(["both", "lateness", "readiness", "priority"]),
    default="both",
    show_default=True,
    help="What the plans are made for; both includes the published one. Readiness needs units with a grade.",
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
    cut: float | None,
    by: str,
    objective: str,
    ready_by: int | None,
    style: str,
    time_limit: float | None,
) -> None:
    """Compare budgets and objectives, and find the least budgets that make every unit ready and leave no backlog.

    With --cut alone it says what that cut would cost. It reads the published warehouse and changes nothing.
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
    own, seconds = comparison.scenarios[0].objective, time_limit or comparison.planner.terms.time_limit
    verdicts: list[str] = []
    if cut:
        verdicts += _on_cut(comparison, comparison.cut(cut, own if objective == "both" else objective, seconds), cut)
    if budgets or ready_by or not cut:
        objectives = list(dict.fromkeys(["lateness", "readiness", own])) if objective == "both" else [objective]
        comparison.compare(budgets, objectives, ready_by or years[-1], seconds)
        verdicts += [
            *_on_readiness(comparison, ready_by or years[-1]),
            *_on_backlog(comparison, "lateness" in objectives),
        ]
    rows = comparison.side_by_side(by)
    rows = _legible(rows) if style == "table" else rows
    print_rows(rows.columns, rows.iter_rows(), style)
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

    unless_zero = {
        "unpriced",
        "late_gap",
        "added",
        "additions_cost",
        "carried_in",
        "grant_amount",
        "overspend",
        "not_due",
        "not_due_cost",
    }
    repeats = {"order_year": "year", "general_budget": "budget", "own_cost": "cost"}
    unused = [
        column.name
        for column in rows
        if (column.name in unless_zero and not column.sum())
        or (column.name not in ("budget", "year") and len(column) and not column.count())
        or (column.name == "objective" and column.n_unique() == 1)
        or column.name in ("mean_backlog", "due_order_year", "grants", "decision_source")
        or (column.name in repeats and column.eq_missing(rows[repeats[column.name]]).all())
        or (column.name == "mean_kg" and rows["mean_readiness"].count())
    ]
    beside_spend = ["budget", "spend", "maintenance_cost", "down_hours"] * ("mean_backlog" in rows.columns)
    first = ["scenario", "objective", *beside_spend]
    rows = rows.select(*first, pl.exclude(first)).drop(unused)
    return rows.with_columns(written(name) for name, kind in rows.schema.items() if kind == pl.Float64)


def _amount(amount: float) -> str:
    return f"{amount:,.{0 if amount >= 10_000 else 2}f}".removesuffix(".00")


def _a_year(budget: float, comparison: "Comparison") -> str:
    """To the cent and rounded up, since it is an amount to put in the settings."""
    from fleet_readiness.assets.publishing.formats import money

    cents = math.ceil(round(budget * 100, 3)) / 100
    return money(cents, comparison.planner.terms.currency, lambda sum_: f"{sum_:,.2f}".removesuffix(".00")) + " a year"


def _on_cut(comparison: "Comparison", cut: "Scenario", share: float) -> Iterator[str]:
    import polars as pl

    from fleet_readiness.assets.publishing.formats import about, money

    terms = comparison.planner.terms
    before, after = (comparison.rows(each, "year") for each in (comparison.scenarios[0], cut))
    for years in dict.fromkeys((terms.request, terms.years)):
        spend, repairs, hours = (
            float((after[name].fill_null(0) - before[name])[: len(years)].sum()) if before[name].count() else None
            for name in ("spend", "maintenance_cost", "down_hours")
        )
        effects = [f"{'saves' if (spend or 0) <= 0 else 'adds'} {money(abs(spend or 0), terms.currency)} of capital"]
        if repairs is not None:
            more = money(about(abs(repairs)), terms.currency)
            effects.append(f"about {more} {'less' if repairs < 0 else 'more'} goes on repairs")
        if hours is not None:
            effects.append(
                f"machines are down for about {about(abs(hours) / 24):,.0f} {'fewer' if hours < 0 else 'more'} days"
            )
        yield f"From {terms.span(years)}, a cut of {100 * share:g}% {'; '.join(effects)}."
    if not before["maintenance_cost"].count():
        yield "What the cut adds to repairs is unknown: that needs a run on records with costs of maintenance."
    year, published = pl.col("year"), pl.col("published_year")
    slipped = comparison.rows(cut, "change").filter(published < year.fill_null(10_000))
    moves = pl.format("{} ({} to {})", "equipment_id", terms.label(published), terms.label(year).fill_null("unfunded"))
    if len(slipped):
        yield (
            f"It puts off {counted(len(slipped), 'machine')}, the most urgent first: "
            f"{listed(slipped.select(moves).to_series(), 3)}. `--by change` lists them."
        )
    else:
        yield "It puts off none of today's machines."
    if over := float(after["overspend"].sum()):
        yield f"Decisions stand, and cost {money(over, terms.currency)} more than the cut leaves for them."


def _on_readiness(comparison: "Comparison", year: int) -> Iterator[str]:
    from fleet_readiness.assets.planning.scenarios import ALL_READY
    from fleet_readiness.assets.publishing.formats import share

    label = comparison.planner.terms.calendar.label(year)
    if short := comparison.out_of_reach:
        units = listed(f"{unit} stays at {share(short[unit])}" for unit in sorted(short, key=short.__getitem__))
        yield (
            f"No budget makes every graded unit ready by {label}: {units}. That takes quicker repairs, more authorised "
            "machines, or the price of a group that has none; see improvement_measures."
        )
    for found in (scenario for scenario in comparison.scenarios if scenario.name == ALL_READY):
        if found.budget == 0:
            yield f"Every graded unit is ready by {label} with no budget."
        elif found.budget is not None:
            yield (
                f"The least budget that makes every graded unit ready by {label} is "
                f'{_a_year(found.budget, comparison)}, with objective = "readiness".'
            )


def _on_backlog(comparison: "Comparison", is_asked: bool) -> Iterator[str]:
    from fleet_readiness.assets.planning.doubts import REMEDIES, main_lack
    from fleet_readiness.assets.planning.plan_notices import GIVE_COSTS
    from fleet_readiness.assets.planning.scenarios import NO_BACKLOG

    if not is_asked:
        return
    last, terms = comparison.scenarios[-1], comparison.planner.terms
    span, renewals = f"from {terms.span(terms.years)}", last.plan.renewals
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
    elif len(last.funds) and renewals["fund"].count():
        yield (
            f"A budget pays only for machines that no fund covers, and {_a_year(last.budget, comparison)} leaves none "
            f"of those waiting {span}. fund_years has the backlog of each fund."
        )
    else:
        yield f"The least budget that leaves no backlog {span} is {_a_year(last.budget, comparison)}."
        if (mean := renewals["cost"].sum() / len(terms.years)) < _UNEVEN * last.budget:
            yield f"The need is uneven: on average that plan spends {_a_year(round(mean), comparison)}."
        if unpriced := renewals["cost"].null_count():
            yield f"That leaves out {counted(unpriced, 'renewal')} with no cost. {GIVE_COSTS}"
