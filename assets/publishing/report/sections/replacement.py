"""Which machines to replace first, and the evidence for it."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.planning.doubts import DOUBTS, REMEDIES
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.formats import amount, count, money_title
from fleet_readiness.assets.publishing.report.listing import GROUP, MACHINE, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, Statements, section

_CHARTS = ("fleet_ages", "cost_by_age", "economic_life_curve", "service_life_curve", "expected_retirements")
_NOT_DUE = {"not_due": "Not in the plan", "retires": "Retires", "too_little_data": "No basis"}


@section(order=11)
def replacement(
    charts: Mapping[str, DrawnChart],
    renewal_needs: pl.DataFrame,
    economic_life: pl.DataFrame,
    service_life: pl.DataFrame,
    retirement_backtest: pl.DataFrame,
    plan_terms: pl.DataFrame,
) -> Section:
    ranked = renewal_needs.drop_nulls("priority")
    lines = [*_gaps(renewal_needs), *_track_record(retirement_backtest)] if ranked.height else []
    return Section(
        "replacement",
        "What to replace first",
        "Priority",
        lead="Each machine's place in the queue, and the costs, ages and past retirements behind it.",
        needs="Needs in_service dates in a register, or events or periods records.",
        blocks=[
            _queue(ranked, Terms.of(plan_terms)),
            Statements("basis", "How far this can be trusted", lines),
            *(charts[name] for name in _CHARTS),
            _lives(renewal_needs, economic_life, service_life, Terms.of(plan_terms)),
        ],
    )


def _queue(ranked: pl.DataFrame, terms: Terms) -> Listing | None:
    rows = ranked.sort("priority").with_columns(
        due=pl.coalesce(terms.label(pl.col("due_year")), "outcome"),
        why=pl.concat_str("reason", "priority_reason", separator=". ", ignore_nulls=True),
    )
    columns = [
        ListingColumn("priority", "Priority", count),
        MACHINE,
        ListingColumn("due", "Due", term="due", words=_NOT_DUE),
        ListingColumn("life_used", "Life used", lambda share: count(None) if share is None else f"{share:.0%}"),
        ListingColumn("doubt", "Doubt", words=DOUBTS, tones=dict.fromkeys(rows["doubt"].drop_nulls(), "warn")),
        GROUP,
        UNIT,
        ListingColumn("why", "Why", is_prose=True),
    ]
    note = (
        "By due year, and then by the share of life used, plus a tenth for each doubling of cost or downtime against "
        "the machine's group, and of criticality. A machine with no basis for a due year is placed by its age."
    )
    return listing("priority", "Priority list", rows, columns, note=note)


def _gaps(needs: pl.DataFrame) -> list[tuple[str, str]]:
    def tally(rows: pl.DataFrame, column: str) -> list[tuple[str, int]]:
        counts = rows.drop_nulls(column).group_by(column).len()
        return counts.sort("len", column, descending=[True, False]).rows()

    by_cost = needs.filter(pl.col("basis").str.contains("cost")).height
    partial = (
        f"The costs of {counted(by_cost, 'machine')} count only price, maintenance and resale. Downtime, fuel and "
        "safety would shorten their lives; set life_years for a stricter policy."
    )
    return [
        *([("Long lives", partial)] if by_cost else []),
        *(
            ("No basis", f"Nothing can say when {counted(machines, 'machine')} will be due. {REMEDIES[lack]}")
            for lack, machines in tally(needs, "lacks")
        ),
        *(
            ("In doubt", f"{DOUBTS.get(doubt, doubt)}: this bears on the renewal of {counted(machines, 'machine')}.")
            for doubt, machines in tally(needs.filter(outcome="due"), "doubt")
        ),
    ]


def _track_record(backtest: pl.DataFrame) -> list[tuple[str, str]]:
    actual = backtest["actual"].sum()
    if not actual:
        return []
    misses = (pl.col("expected", "baseline") - pl.col("actual")).abs().sum()
    method, baseline = backtest.select(misses / actual).row(0)
    text = (
        f"Cut at {counted(backtest.height, 'earlier year')}, the expected number of retirements was off by "
        f"{method:.0%}. One constant rate was off by {baseline:.0%}."
    )
    return [("Backtest", text)]


def _lives(
    needs: pl.DataFrame, economic_life: pl.DataFrame, service_life: pl.DataFrame, terms: Terms
) -> Listing | None:
    group, years = "equipment_group", pl.col("years")
    low, high = pl.min_horizontal("years_low", "estimate_low"), pl.max_horizontal("years_high", "estimate_high")
    found = pl.format("{} ({}–{})", years, low, high)
    median, low, high = (pl.col(name).round(1) for name in ("median_years", "median_low", "median_high"))
    rows = (
        needs.group_by(group)
        .agg(machines=pl.len(), age=pl.col("age_years").mean(), first_due=terms.label(pl.col("due_year").min()))
        .join(economic_life, on=group, how="left")
        .join(service_life, on=group, how="left")
        .with_columns(
            economic=pl.when(status="found").then(found).otherwise(pl.format("at least {}", years)),
            usual=pl.format("{} ({}–{}){}", median, low, high, pl.when("is_pooled").then(pl.lit("*")).fill_null("")),
        )
        .filter(pl.any_horizontal(pl.col("economic", "usual").is_not_null()))
        .sort("machines", group, descending=[True, False])
    )
    columns = [
        GROUP,
        ListingColumn("machines", "In service", count),
        ListingColumn("age", "Mean age", amount),
        ListingColumn("economic", "Economic life"),
        ListingColumn("annual_cost", money_title("Cost a year", terms.currency), amount),
        ListingColumn("usual", "Usual life"),
        ListingColumn("retirements", "Retired so far", count),
        ListingColumn("first_due", "First due"),
    ]
    note = (
        "In years, with their ranges. That of the economic life holds the ages that cost nearly as little, and those "
        "that the records cannot rule out. The usual life is the age by which half are retired."
    )
    if rows["usual"].str.ends_with("*").any():
        note += " A star marks a group with few retirements, which borrows from the fleet."
    return listing("lives", "Lives by group", rows, columns, note=note)
