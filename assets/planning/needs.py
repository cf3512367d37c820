"""What the renewal plan starts from: when each machine is due, why, and what renewing it costs and brings."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import present
from fleet_readiness.assets.forecasts.maintenance import YOUNG_AGE, YOUNGEST_SHARE
from fleet_readiness.assets.intake.years import fractional_year
from fleet_readiness.assets.planning import criteria, priority
from fleet_readiness.assets.planning.cost_records import cost_records
from fleet_readiness.assets.planning.decisions import with_decisions
from fleet_readiness.assets.planning.doubts import with_doubts, with_lacks
from fleet_readiness.assets.planning.needs_notices import tell_of_needs
from fleet_readiness.assets.planning.settled import coming_dates
from fleet_readiness.assets.planning.successors import of_groups, with_successors
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.settings import GroupSettings, PlanCalendar

_ID, _GROUP = "equipment_id", "equipment_group"
_RECENT_YEARS = 10
_YOUNG_YEARS = 2  # with fewer machine-years of known age, the first years of the other machines count too


@table(
    key="equipment_id",
    published=True,
    checks={
        "due_has_a_cause": "(due_year is null) = (due_by is null)",
        "verdicts_have_a_basis": "outcome not in ('due', 'not_due') or (basis is not null and priority is not null)",
    },
    columns="""
        equipment_id
        equipment_group
        unit
        outcome          text         due (within the plan); not_due, though some criterion could have made it so;
                                      retires (before it is due); or too_little_data.
        due_year         integer      The plan year in which it comes due; null unless the outcome is due.
        due_by           text         What makes it due: stated, kg, meter, age, cost, history, support or decision.
        reason           text         Why it is due, in words. Also given where a forecast disputes a later stated year.
        retires_at       number       Fractional year in which it leaves the fleet, where the outcome is retires.
        action           text         overhaul or replace, in cycle 1 and every odd cycle.
        cost             number       What that costs, in the money of the first plan year; null if its group has none.
        is_cost_assumed  flag         That cost is its group's median, or a purchase_cost.
        second_action    text         overhaul or replace, in cycle 2 and every even cycle.
        second_cost      number       What that costs; null if its group has no cost.
        is_second_cost_assumed  flag  That cost is its group's median, or a purchase_cost.
        years_per_life   number       Years from a renewal to the life threshold, at this machine's rate of use.
                                      Without a life limit, its economic or usual life.
        renewed_due_by   text         What ends such a life: meter, age, cost or history.
        renewed_kg       probability  Kg after a renewal: that of its group's young machines, 0 to 1.
        priority         integer      Its rank by due_year and then by points, 1 being the most urgent; null if nothing
                                      is known to rank it by.
        life_used        number       Share of its life that it has used: 1 at its limit, its stated year, or its
                                      economic or usual life. Null if no life is known.
        doubt            text         The finding that its verdict rests on, or replaced_meter, inferred_in_service or
                                      inferred_retirements; null if there is none.
        points           number       Life used, plus 0.1 for each doubling of its cost and its downtime against its
                                      group's, and of its criticality.
        priority_reason  text         What its points come from, in words.
        basis            text         The criteria that could have made it due: stated, kg, life, cost, history.
        lacks            text         For too_little_data, the one field or setting that is nearest to giving a basis.
        criticality      number       What a year late weighs: the register's, else its group's, else 1.
        age_years        number       Its age at the end of the as-of day; null without a date in service.
        life_ends_at     number       Fractional year in which life_used reaches 1; null if that is unknown.
        life_span_years  number       Years in which its successor's life_used would go from 0 to 1.
        stated_year      integer      Its replace_in year, where that criterion is in use.
        replacement_cost number       Cost of a new machine: its own, else its group's median, else its purchase_cost.
        has_kg_verdict   flag         Its Kg has been forecast, whether or not that could make it due.
        may_leave_early  flag         Its successors are retired as the fleet's machines usually are, some early.
        economic_years   integer      The economic life of a new machine at its usage; null if unknown or not in use.
        overhaul_life    probability  The share of a new life that an overhaul gives, 0 to 1.
        lead_years       integer      Plan years from the order of a machine of its group to the arrival.
        support_ends     integer      Its group's replace_by year.
        successor        text         The group that replaces it, from the setting replace_with.
        successor_from   integer      The first plan year in which a renewal brings that group.
        successor_cost   number       The price of such a machine, in the money of the first plan year.
        successor_years  number       Years from its arrival until it is due.
        successor_kg     probability  Its Kg, 0 to 1.
        successor_lead_years integer  Plan years from its order to its arrival.
        decision         text         The decision that binds it: must, not_before, ordered or drop.
        decision_year    integer      The plan year that the decision names.
        decision_cost    number       The price that it quotes, in that year's money.
        decision_source  text         Its file and row.
    """,
)
def renewal_needs(
    machine_limits: pl.DataFrame,
    equipment: pl.LazyFrame,
    critical_years: pl.LazyFrame,
    life_fits: pl.LazyFrame,
    equipment_yearly: pl.LazyFrame,
    recent_reliability: pl.LazyFrame,
    equipment_costs: pl.LazyFrame,
    usage_units: pl.LazyFrame,
    economic_life: pl.LazyFrame,
    keep_or_replace: pl.LazyFrame,
    service_life: pl.DataFrame,
    machine_findings: pl.LazyFrame,
    inferred_dates: pl.LazyFrame,
    meter_use: pl.LazyFrame,
    decision_records: pl.DataFrame,
    register_entries: pl.LazyFrame,
    file_versions: pl.DataFrame,
    unit_tree: pl.DataFrame,
    plan_terms: pl.DataFrame,
    coverage: pl.DataFrame,
    groups: dict[str, GroupSettings],
    renewal__plan_calendar: PlanCalendar,
    renewal__criteria: Sequence[str],
    notices: Notices,
) -> pl.DataFrame:
    """Each machine in service: whether and when it is due for renewal, how urgently and at what cost."""
    as_of, now = coverage["as_of"].item(), present(coverage)
    terms = Terms.of(plan_terms)
    years = terms.years
    first_day = pl.date("year", 1, 1).clip(coverage["first_day"].item()).min()
    by_machine = [
        equipment.select(_ID, "age_years", "criticality", "replace_in"),
        criteria.forecast_limits(critical_years, renewal__criteria).lazy(),
        life_fits.select(_ID, "life_began", "origin", "used", "rate", "overhauls", renewed_due_by="limited_by"),
        life_fits.select(_ID, "remaining_share", "years_per_life", life_given="life_share"),
        coming_dates(register_entries, file_versions).select(_ID, "leaves"),
        recent_reliability.select(_ID, recent_kg="kg").join(
            machine_findings.filter(finding="no_length"), on=_ID, how="anti"
        ),
        equipment_yearly.group_by(_ID).agg(first_recorded=fractional_year(first_day)),
        equipment_costs.group_by(_ID).agg(is_metered=pl.col("usage").is_not_null().any()),
        priority.cost_ratios(cost_records(equipment_costs, usage_units), as_of.year).lazy(),
        keep_or_replace.drop(_GROUP),
    ]
    by_group = [
        _young_kg(equipment_yearly, machine_limits).lazy(),
        economic_life.select(
            _GROUP, cost_lacks="lacks", least_years="years", economic_years=pl.when(status="found").then("years")
        ),
        service_life.lazy().select(_GROUP, "retirements", "median_years", "rate_per_year", "is_inferred", "is_pooled"),
    ]
    machines = machine_limits.lazy().join(equipment.select(_ID, "purchase_cost"), on=_ID)
    machines = _with_assumed_costs(machines, years[0], terms.inflation).filter("is_in_service")
    for key, parts in ((_ID, by_machine), (_GROUP, by_group)):
        for part in parts:
            machines = machines.join(part, on=key, how="left")
    of_group = of_groups(groups, "criticality").fill_null(1)
    needs = (
        machines.with_columns(pl.col("criticality").fill_null(of_group), pl.col("has_kg_verdict").fill_null(False))
        .with_columns(retired=pl.coalesce("retired", "leaves"))
        .sort(_ID)
        .collect()
        .pipe(criteria.with_criteria_applied, renewal__criteria)
        .pipe(priority.with_life_used, now, terms)
        .pipe(priority.with_points, now)
        .pipe(with_successors, groups, years[0], notices)
        .pipe(criteria.with_due_years, service_life, now, terms)
        .pipe(criteria.with_reasons, now, terms)
        .pipe(with_decisions, decision_records, unit_tree, terms)
        .pipe(_with_actions)
        .pipe(criteria.within_plan, terms)
        .pipe(priority.with_priority, years)
        .pipe(with_doubts, machine_findings, inferred_dates, meter_use)
        .pipe(with_lacks, renewal__criteria)
    )
    tell_of_needs(needs, as_of, renewal__plan_calendar, notices)
    return needs.sort(_ID).with_columns(pl.col("overhaul_life").fill_null(1), economic_years="new_years")


def has_forecasts(needs: pl.DataFrame) -> bool:
    """Something is known of the years ahead: a verdict on some machine, or at least its Kg."""
    has_kg = "has_kg_verdict" in needs.columns and needs["has_kg_verdict"].any()
    return has_kg or needs["outcome"].is_in(["due", "not_due"]).any()


def _with_assumed_costs(machines: pl.LazyFrame, first_year: int, inflation: float) -> pl.LazyFrame:
    """A missing cost is the group's median. In a group with no replacement_cost, purchase_cost stands in."""
    bought = pl.col("bought").dt.year().fill_null(first_year)
    paid = (pl.col("purchase_cost") * pl.lit(1.0 + inflation).pow(first_year - bought)).round(6)
    new, overhaul = pl.col("replacement_cost"), pl.col("overhaul_cost")
    new_median, overhaul_median, paid_median = (cost.median().over(_GROUP).round(6) for cost in (new, overhaul, paid))
    new_assumed = pl.coalesce(new_median, paid, paid_median)
    return machines.with_columns(
        new.fill_null(new_assumed),
        overhaul.fill_null(overhaul_median),
        replacement_cost_assumed=new.is_null() & new_assumed.is_not_null(),
        overhaul_cost_assumed=overhaul.is_null() & overhaul_median.is_not_null(),
        is_purchase_cost=new_median.is_null() & paid_median.is_not_null(),
    )


def _young_kg(equipment_yearly: pl.LazyFrame, machines: pl.DataFrame) -> pl.DataFrame:
    """Each group's Kg over its youngest machine-years. Old years are left out, for they tell of old designs."""
    year, age, hours = pl.col("year"), pl.col("age"), pl.col("observed_hours")
    is_dated = pl.col("in_service").is_not_null()
    entered = pl.col("in_service").dt.year().fill_null(year.min().over("machine"))
    group = "equipment_group"
    return (
        equipment_yearly.select("equipment_id", "year", "kg", "observed_hours", "covered_share")
        .drop_nulls("kg")
        .join(machines.lazy().select("equipment_id", "machine", group, "in_service"), on="equipment_id")
        .with_columns(age=year - entered)
        .filter(year > year.max().over(group) - _RECENT_YEARS)
        .filter(is_dated | (pl.col("covered_share").filter(is_dated).sum().over(group) < _YOUNG_YEARS))
        .filter(age <= age.quantile(YOUNGEST_SHARE, "lower").over(group).clip(YOUNG_AGE))
        .group_by(group)
        .agg(renewed_kg=((pl.col("kg") * hours).sum() / hours.sum()).round(12).fill_nan(None))
        .collect()
    )


def _with_actions(machines: pl.DataFrame) -> pl.DataFrame:
    """A machine is overhauled once in its life, if a year of life costs less that way and it has no date to retire.

    A stated year, an economic life and a usual life are all lives of the whole machine, so they end in replacement.
    """
    overhaul, replacement = pl.col("overhaul_cost"), pl.col("replacement_cost")
    is_only_price = overhaul.is_not_null() & replacement.is_null()
    is_cheaper = (overhaul < replacement * pl.col("overhaul_life").fill_null(1)).fill_null(False)
    has_had_none = pl.col("overhauls").fill_null(0) == 0
    is_repairable = ~pl.col("due_by").is_in(["stated", "cost", "history", "support", "decision"]).fill_null(False)
    is_repairable &= pl.col("decision").ne_missing("ordered")
    first = is_repairable & (is_only_price | (is_cheaper & has_had_none & pl.col("retired").is_null()))
    is_repairable = ~pl.col("renewed_due_by").is_in(["cost", "history"]).fill_null(False) & ~pl.col("may_leave_early")
    second = is_repairable & (is_only_price | (is_cheaper & ~first))

    def columns(is_overhaul: pl.Expr, prefix: str) -> dict[str, pl.Expr]:
        choice = pl.when(is_overhaul)
        return {
            f"{prefix}action": choice.then(pl.lit("overhaul")).otherwise(pl.lit("replace")),
            f"{prefix}cost": choice.then(overhaul).otherwise(replacement),
            f"is_{prefix}cost_assumed": choice.then("overhaul_cost_assumed").otherwise("replacement_cost_assumed"),
        }

    return machines.with_columns(**columns(first, ""), **columns(second, "second_"))
