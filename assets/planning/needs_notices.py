"""What the reader should know about the renewal needs."""

from datetime import date, timedelta

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.planning.doubts import REMEDIES, main_lack
from fleet_readiness.assets.settings import PlanCalendar

_MANY = 0.25  # a plan without this share of the fleet is no guide to a budget
_DEAR_OVERHAUL = 0.6
_INFERRED = ("inferred_in_service", "inferred_retirements")


def tell_of_needs(needs: pl.DataFrame, as_of: date, calendar: PlanCalendar, notices: Notices) -> None:
    """`needs` has the working columns too, and is in order of priority."""
    outcome, doubt = pl.col("outcome"), pl.col("doubt")
    is_due = outcome == "due"

    def named(condition: pl.Expr) -> str:
        machines = needs.filter(condition)["equipment_id"]
        return f"{counted(len(machines), 'machine')} ({listed(machines, 3)})" if len(machines) else ""

    def warn(condition: pl.Expr, message: str) -> None:
        if machines := named(condition):
            share = needs.filter(condition).height / max(needs.filter(is_due | condition).height, 1)
            notices.warn("renewal", message.replace("{}", machines, 1), weight=share / 2)

    if needs["basis"].is_not_null().any() and (lack := main_lack(needs)):
        machines = named(outcome == "too_little_data")
        message = f"The plan leaves out {machines} with too little data"
        if (share := needs["lacks"].count() / needs.height) > _MANY:
            shortfall = f"That is {share:.0%} of the fleet, so the real need is likely to be greater"
            notices.warn("renewal", f"{message}. {shortfall}. {REMEDIES[lack]}", weight=share)
        else:
            notices.note("renewal", f"{message}. {REMEDIES[lack]}")
    if machines := named((outcome == "retires") & pl.col("decision").is_null()):
        notices.note(
            "renewal",
            f"The plan has no money for {machines} that the register retires. "
            "Clear `retired`, or add a decision, for any that are to be replaced.",
        )
    warn(
        (outcome == "retires") & pl.col("decision").is_null() & (pl.col("years_overdue_at_exit") > 2),
        "The register retires {} over two years after a renewal would be due, and the plan does not renew a machine "
        "that has a date to retire. Clear `retired` if that date is only a placeholder.",
    )
    is_dear = pl.col("overhaul_life").is_null() & (
        pl.col("overhaul_cost") > _DEAR_OVERHAUL * pl.col("replacement_cost")
    )
    warn(
        is_due & is_dear & ((pl.col("action") == "overhaul") | (pl.col("second_action") == "overhaul")),
        f"The plan overhauls {{}} for over {_DEAR_OVERHAUL:.0%} of the price of a new one, and takes that to give a "
        "whole new life. Set overhaul_life under [groups] for "
        f"{listed(needs.filter(is_due & is_dear)['equipment_group'].unique().sort(), 3)}, "
        "to the share of a life that an overhaul really gives.",
    )
    warn(
        is_due & (pl.col("years_per_life") < 0.5) & pl.col("has_limit"),
        "The plan pays for one renewal a year at most, too few for {} with a life of under half a year. "
        "Check that life_limit is in the unit of the meter.",
    )
    warn(
        (pl.col("due_by") == "kg") & (pl.col("renewed_kg") <= pl.col("kg_threshold")),
        "Renewal will not lift {} above kg_threshold, for the young machines of the same group "
        "are below it too. Look for a cause other than age, or set the group's own kg_threshold.",
    )
    warn(
        is_due & ~doubt.is_in(_INFERRED),
        "The renewal of {} rests on a suspect record. Before spending, check the doubt in the report's priority list.",
    )
    if machines := named(is_due & doubt.is_in(_INFERRED)):
        notices.note(
            "renewal",
            f"The renewal of {machines} rests on service dates inferred from silence. "
            "Give in_service and retired in the register to settle it.",
        )
    warn(
        is_due & pl.col("is_purchase_cost") & (pl.col("action") == "replace"),
        "The replacement of {} is priced at the purchase_cost, raised only by renewal.inflation, which may be "
        "too little. Give replacement_cost in the register, or under [groups] in readiness.toml.",
    )
    warn(
        pl.col("disagreement") < 0,
        "The replace_in year of {} is over two years after a threshold is reached. The plan keeps the stated year; "
        "clear it to follow the forecast.",
    )
    warn(
        pl.col("is_stated_stale"),
        "The replace_in year of {} is before its in_service date, and was not used. Correct it in the register.",
    )

    first_year, current, label = calendar.first_year, calendar.year_of(as_of), calendar.label
    if isinstance(first_year, int) and first_year < current:
        notices.warn(
            "renewal",
            f"renewal.first_year = {first_year} is over, so the plan starts in {label(current)}. "
            'Set first_year = "current" to follow the as-of day.',
        )
    if first_year == "current" and calendar.year_of(as_of + timedelta(days=1)) > current:
        warn(
            pl.col("due_year") == current,
            f'The records end with {label(current)}, and first_year = "current" still plans that year, with its whole '
            f"budget and {{}} due. Set first_year = {current + 1} under [renewal] if {label(current)} is closed.",
        )
    # In a year's last month nothing more would be bought anyway.
    if first_year is None and as_of.month % 12 + 1 != calendar.first_month:
        by_forecast = pl.col("due_by").is_in(["kg", "meter", "age"])
        reached = by_forecast & (pl.col("is_below") | (pl.col("mid_year") + calendar.lead < current + 1))
        warn(
            is_due & (reached | (pl.col("stated_year") <= current)),
            f"The plan starts in {label(current + 1)}, too late for {{}} due by the end of {label(current)}, "
            "but does not count them as late. "
            f'Set first_year = "current" under [renewal] to plan {label(current)} too, or first_year = {current + 1} '
            "if its budget is closed.",
        )
