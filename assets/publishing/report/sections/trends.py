"""Where each group's Kg has been and is going, and how far to trust the forecasts."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing.formats import amount, count, percent, share, share_in_percent
from fleet_readiness.assets.publishing.lengths import blanked
from fleet_readiness.assets.publishing.report.listing import GROUP, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, Statements, section

_GROUPS = [
    GROUP,
    ListingColumn("machines_in_service", "In service", count),
    ListingColumn("recent_kg", "Recent Kg", share, "recent"),
    ListingColumn("kg", "Kg, all records", share, "kg"),
    ListingColumn("kg_low", "Lower bound", share, "bounds"),
    ListingColumn("kg_high", "Upper bound", share, "bounds"),
    ListingColumn("availability", "Availability", share_in_percent, "availability"),
    ListingColumn("failures", "Failures", count),
    ListingColumn("mtbf_hours", "MTBF, h", amount, "mtbf"),
    ListingColumn("mttr_hours", "MTTR, h", amount, "mttr"),
]
_INDICATORS = {"kg": "Kg", "life": "Life"}
_BACKTEST = [
    ListingColumn("forecast", "Method", term="methods"),
    ListingColumn("horizon_years", "Years ahead", count),
    ListingColumn("cases", "Cases", count),
    ListingColumn("independent_cases", "As independent cases", "{:,.0f}".format),
    ListingColumn("error", "Error", "{:.4f}".format),
    ListingColumn("baseline_error", "Baseline's error", "{:.4f}".format, "baseline"),
    ListingColumn("coverage", "Band held", percent, "coverage"),
]
_SAME_ERROR = 0.02
_BAND_TOLERANCE = 0.05
_FEW_CASES = 30


@section(order=30)
def trends(
    charts: Mapping[str, DrawnChart],
    group_reliability: pl.DataFrame,
    group_totals: pl.DataFrame,
    forecast_backtest: pl.DataFrame,
    critical_years: pl.LazyFrame,
    untimed_groups: pl.DataFrame,
    report_scopes: pl.DataFrame,
    confidence_level: float,
) -> Section:
    rows = (
        group_reliability.drop_nulls("observed_hours")
        .join(group_totals.select("equipment_group", "recent_kg"), on="equipment_group", how="left")
        .pipe(blanked, untimed_groups)
        .sort("recent_kg", "kg", "mtbf_hours", "equipment_group", nulls_last=True)
    )
    if not report_scopes.filter(kind="fleet")["has_lengths"].item():
        forecast_backtest = forecast_backtest.filter(pl.col("indicator") != "kg")
        critical_years = critical_years.filter(pl.col("indicator") != "kg")
    tests = (
        forecast_backtest.drop_nulls(["error", "baseline_error"])
        .sort(~pl.col("is_default"), "indicator", "horizon_years")
        .with_columns(forecast=pl.col("indicator").replace(_INDICATORS) + ": " + pl.col("method"))
    )
    return Section(
        "trends",
        "Trends and forecasts",
        "Trends",
        lead="Where each group has been, where it is heading, and how far to trust that.",
        needs="Needs events or periods records.",
        blocks=[
            charts["kg_by_group"],
            charts["kg_forecast"],
            listing(
                "groups",
                "Groups",
                rows,
                _GROUPS,
                note="Over all records, weakest first.",
            ),
            Statements(
                "verdict",
                "The backtest's verdict",
                _verdicts(tests, critical_years, confidence_level),
                is_own_text=True,
            ),
            charts["backtest_errors"],
            listing(
                "backtest",
                "The backtest in figures",
                tests,
                _BACKTEST,
                note="Error is the root mean square for Kg, and the mean absolute error of the share for life.",
            ),
        ],
    )


def _verdicts(tests: pl.DataFrame, critical_years: pl.LazyFrame, confidence_level: float) -> list[tuple[str, str]]:
    judged = critical_years.filter("is_default", pl.col("status") != "too_little_data")
    in_use = judged.select("indicator", "method").unique().sort("indicator", "method").collect()
    return [
        (_INDICATORS[indicator], verdict(method, tests.filter(indicator=indicator, method=method), confidence_level))
        for indicator, method in in_use.rows()
    ]


def verdict(method: str, tests: pl.DataFrame, confidence_level: float) -> str:
    """How a method fared in the backtest, over all its cases."""
    if tests.is_empty():
        return f"The {method} method is in use, untested: the history is too short for a backtest. Take it as a guide."
    cases = pl.col("cases")
    figures = pl.col("error", "baseline_error", "coverage")
    error, baseline, held = (
        tests.select((figures * cases).sum() / (figures.is_not_null() * cases).sum()).fill_nan(None).row(0)
    )
    if abs(error - baseline) <= _SAME_ERROR * baseline + 1e-9:
        result = "it did no better than the baseline"
    elif error > 2 * baseline:
        result = "its error was more than twice the baseline's"
    else:
        way = "smaller" if error < baseline else "larger"
        result = f"its error was {abs(error / baseline - 1):.0%} {way} than the baseline's"
    total = int(tests["cases"].sum())
    # The horizons forecast the same years again, so their cases do not add up.
    independent = max(round(tests.select(pl.col("independent_cases").max()).item()), 1)
    text = f"The {method} method is in use. In {counted(total, 'forecast')} of the fleet's own past, {result}."
    if independent < total / 2:
        text += f" They share good and bad years, so they are worth about {counted(independent, 'independent case')}."
    if held is not None:
        judged = _band_verdict(held, independent, confidence_level)
        text += f" Its band held the outcome {percent(held)} of the time{judged}."
    return text + (" Those are too few to judge it by." if independent < _FEW_CASES else "")


def _band_verdict(held: float, independent_cases: int, confidence_level: float) -> str:
    by_chance = 2 * (confidence_level * (1 - confidence_level) / independent_cases) ** 0.5
    if abs(held - confidence_level) <= max(_BAND_TOLERANCE, by_chance):
        return ""
    return ", so it is too narrow" if held < confidence_level else ", so it is wider than it need be"
