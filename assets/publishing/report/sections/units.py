"""Whether units can field what they must, and what would help."""

from collections.abc import Mapping

import polars as pl

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing.formats import amount, count, day, percent, share, year
from fleet_readiness.assets.publishing.lengths import blanked, blanked_units, timed
from fleet_readiness.assets.publishing.report.listing import GROUP, UNIT, Listing, ListingColumn, listing
from fleet_readiness.assets.publishing.report.section import Section, Statements, section
from fleet_readiness.assets.publishing.report.sections.measures import measure_listing, useful_measures
from fleet_readiness.assets.publishing.scopes import by_scope, scope_names

_GRADE = ListingColumn(
    "grade",
    "Grade",
    term="grade",
    words={"ready": "● Ready", "limited": "◐ Limited", "not_ready": "○ Not ready"},
    tones={"ready": "good", "limited": "warn", "not_ready": "bad"},
)
_UNITS = [
    ListingColumn("unit", "Unit", words={"fleet": "Whole fleet"}),
    _GRADE,
    ListingColumn("is_met_now", "Today", term="now", words={True: "Met", False: "Short"}, tones={False: "bad"}),
    ListingColumn("readiness", "Readiness", percent, "readiness"),
    ListingColumn("staffing", "Staffing", percent, "staffing"),
    ListingColumn("in_service", "In service", count),
    ListingColumn("on_lines", "Of them, on its lines", count, "line"),
    ListingColumn("expected_share", "Expected ready", percent, "expected"),
    ListingColumn("typical_share", "Usual for its mix", percent, "typical"),
    ListingColumn("completeness", "Own figures", percent, "completeness"),
    ListingColumn("extra_machines", "Extra machines to be ready", count),
    ListingColumn("year_without_plan", "Loses its grade, no renewals", year),
    ListingColumn("year_with_plan", "Loses it with the plan", year),
]
_LINES = [
    UNIT,
    GROUP,
    ListingColumn("probability", "Chance met", percent, "chance"),
    ListingColumn("calibrated_probability", "Calibrated", percent, "calibrated"),
    ListingColumn("observed_share", "Really met", percent, "observed"),
    ListingColumn("authorised", "Authorised", count, "line"),
    ListingColumn("held", "Held", count),
    ListingColumn("required", "Required", count, "line"),
    ListingColumn("spare_machines", "Spares needed", count),
    ListingColumn("ready_now", "Ready now", count, "now"),
    ListingColumn("kg", "Mean Kg", share, "kg"),
    ListingColumn("kog", "Mean Kog", share, "kog"),
    ListingColumn("expected_ready", "Expected ready", amount, "expected"),
]
_LINES_NOTE = (
    "Weakest first. Spares needed are the machines to hold beyond those required, to cover failures as often as the "
    "grade ready asks."
)
_TASKS = [
    ListingColumn("task", "Task"),
    UNIT,
    GROUP,
    ListingColumn("starts", "Starts", day),
    ListingColumn("ends", "Ends", day),
    ListingColumn("required", "Required", count),
    ListingColumn("expected_ready", "Expected at the start", amount),
    ListingColumn("probability_at_start", "Enough at the start", percent),
    ListingColumn("probability_throughout", "Enough throughout", percent, "throughout"),
]
_SAME_ERROR = 0.02
_FEW_CASES = 100


@section(order=20)
def units(
    charts: Mapping[str, DrawnChart],
    unit_readiness: pl.DataFrame,
    fleet_readiness: pl.DataFrame,
    improvement_measures: pl.DataFrame,
    grade_losses: pl.DataFrame,
    task_readiness: pl.DataFrame,
    readiness_backtest: pl.DataFrame,
    report_scopes: pl.DataFrame,
    report_machines: pl.DataFrame,
    untimed_groups: pl.DataFrame,
    currency: str,
) -> Section:
    measures = useful_measures(timed(improvement_measures, untimed_groups), unit_readiness, fleet_readiness)
    has_lengths = report_scopes.filter(kind="fleet")["has_lengths"].item()
    record = _record(readiness_backtest) if has_lengths else []
    stated = (
        blanked(fleet_readiness, untimed_groups)
        .filter(~pl.col("is_assumed"))
        .sort("probability", "unit", "equipment_group", nulls_last=True)
    )
    return Section(
        "units",
        "Readiness by unit",
        "Units",
        lead="Whether each unit can field the machines that it needs: today, for its tasks, and in the long run.",
        needs="Needs recent failures with their lengths, or period reports; requirements add grades.",
        blocks=[
            _units(unit_readiness, grade_losses, report_machines, report_scopes),
            charts["coming_days"],
            Statements("readiness-backtest", "How these chances have done here", record, True),
            _tasks(blanked(task_readiness, untimed_groups)),
            *(charts[name] for name in ("unit_grid", "ready_counts", "readiness_by_year", "mission_readiness")),
            measure_listing(measures, currency),
            listing("lines", "Requirement lines", stated, _LINES, note=_LINES_NOTE),
        ],
    )


def _tasks(tasks: pl.DataFrame) -> Listing | None:
    note = "Soonest first. One that has begun is judged from now."
    if error := tasks.select(pl.col("standard_error").max()).item():
        note += f" Simulated chances are good to about {max(200 * error, 0.1):.1f} points."
    rows = tasks.sort("starts", "task", "probability_throughout", "unit", "equipment_group")
    return listing("tasks", "Tasks", rows, _TASKS, note=note)


def _record(backtest: pl.DataFrame) -> list[tuple[str, str]]:
    """The backtest in sentences. Each forecast was made on an earlier day, from what was known then."""
    lines = []
    for row in backtest.filter(pl.col("baseline_error") > 1e-9).sort("measure", "horizon_days").iter_rows(named=True):
        is_line, days = row["measure"] == "line", row["horizon_days"]
        ours, theirs = ("calibrated chance", "chance met") if is_line else ("outlook", "long-run figure")
        change = row["error"] / row["baseline_error"] - 1
        verdict = (
            "about the same as"
            if abs(change) < _SAME_ERROR
            else f"{abs(change):.0%} {'above' if change > 0 else 'below'}"
        )
        text = f"In {row['cases']:,} past forecasts, the error of the {ours} was {verdict} that of the {theirs}."
        if row["cases"] < _FEW_CASES:
            text += " That is too few to be sure."
        elif change >= _SAME_ERROR:
            text += f" Here the {theirs} has been the better guide."
        span = "a year" if days == 365 else counted(days, "day")
        lines.append((f"Over {span}" if is_line else f"{span} ahead", text))
    return lines


def _units(
    unit_readiness: pl.DataFrame, grade_losses: pl.DataFrame, machines: pl.DataFrame, scopes: pl.DataFrame
) -> Listing | None:
    is_assumed, held = pl.col("is_assumed"), pl.col("held")
    serving = by_scope(machines.filter("is_in_service").select("unit"), scopes).group_by("scope").len("in_service")
    serving = serving.join(scope_names(scopes), on="scope").select(
        "in_service", unit=pl.col("of_unit").fill_null("fleet")
    )
    rows = (
        blanked_units(unit_readiness.join(grade_losses.drop("grade"), on="unit", how="left"), scopes)
        # Without one figure of its own, a unit would show only its groups' averages.
        .with_columns(pl.when(pl.col("completeness") > 0).then(pl.col("expected_share", "typical_share")).name.keep())
        .filter(~is_assumed | pl.col("expected_share").is_not_null())
        .join(serving, on="unit", how="left")
        .with_columns(on_lines=pl.when(held.ne_missing(pl.col("in_service")).any()).then(held))
        .with_columns(pl.when(~is_assumed).then(pl.col("readiness", "staffing", "is_met_now")).name.keep())
        .sort("readiness", "expected_share", "unit", nulls_last=True)
    )
    note = "Weakest first. A unit includes those below it."
    if rows["is_assumed"].any():
        note += " One with no requirements has no grade: compare its expected share with what is usual for its mix."
    return listing("unit-list", "Units", rows, _UNITS, note=note)
