"""What is due, and what the plan does about it."""

from collections.abc import Iterator
from typing import cast

import polars as pl

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.planning.accounts import request_by
from fleet_readiness.assets.planning.doubts import REMEDIES, main_lack
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.facts.fact import Fact, facts


@facts(order=30)
def due_next(
    renewal_needs: pl.LazyFrame, renewal_years: pl.DataFrame, renewal_plan: pl.LazyFrame, plan_terms: pl.DataFrame
) -> Iterator[Fact]:
    terms = Terms.of(plan_terms)
    needs = (
        renewal_needs.select("equipment_id", "due_year", "priority", "basis", "lacks", "doubt")
        .sort("priority", nulls_last=True)
        .collect()
    )
    due, judged, lack = needs.drop_nulls("due_year"), needs["basis"].count(), main_lack(needs)
    if due.is_empty():
        remedy = f" {REMEDIES[lack]}" if lack else ""
        if not judged:
            yield Fact("Due next", f"not known: the records give no basis for a plan.{remedy}")
        elif lack:
            others = counted(needs["lacks"].count(), "machine")
            yield Fact("Due next", f"none of the {judged:,} with a basis; not known for {others}.{remedy}")
        else:
            yield Fact("Due next", "nothing within the plan's years")
    # Where more machines have no basis than are due, the ranking says more than the plan.
    if needs["lacks"].count() > due.height and len(ranked := needs.drop_nulls("priority")["equipment_id"]) > 1:
        yield Fact("Priority", listed(ranked, 4))
    for year, names in due.group_by("due_year", maintain_order=True).agg("equipment_id").head(2).rows():
        yield Fact(f"Due in {terms.calendar.label(year)}", f"{counted(len(names), 'machine')}: {listed(names, 4)}")
    years = renewal_years.sort("year")
    if due.is_empty() and not years["spend"].sum():
        return
    money = formats.money(float(years["spend"].sum()), terms.currency)
    spend = f", for {'at least ' * bool(years['unpriced'].sum())}{money}" if years["spend"].sum() else ""
    backlog = f"; a backlog of up to {formats.count(max(years['backlog']))}" if years["backlog"].sum() else ""
    doubts = f"; {due['doubt'].count():,} in doubt" if due["doubt"].count() else ""
    unknown = f"; no basis for {counted(needs['lacks'].count(), 'machine')}" if lack and due.height else ""
    renewals = counted(renewal_plan.select(pl.count("order_year")).collect().item(), "renewal")
    if added := int(years["added"].sum()):
        renewals += f" and {counted(added, 'added machine')}"
    yield Fact("Plan", f"{renewals} to {terms.calendar.label(terms.last_year)}{spend}{backlog}{doubts}{unknown}")


@facts(order=31)
def request(
    capital_request: pl.DataFrame, renewal_years: pl.DataFrame, plan_progress: pl.DataFrame, plan_terms: pl.DataFrame
) -> Iterator[Fact]:
    terms = Terms.of(plan_terms)
    for sums in request_by(capital_request.with_columns(all=0), ["all"], terms).iter_rows(named=True):
        asked, granted, unfunded = (
            formats.money(sums[name], terms.currency) for name in ("cost", "grant_amount", "unfunded_cost")
        )
        if sums["cost"] or sums["unfunded_cost"]:
            grants = f", of which grants pay {granted}" if sums["grant_amount"] else ""
            rest = f"{unfunded} for {counted(sums['unfunded'], 'machine')}" if sums["unfunded"] else "nothing"
            yield Fact("Request", f"{asked} from {terms.span(terms.request)}{grants}; {rest} is left unfunded")
    if cost := renewal_years.sort("year")["maintenance_cost"].first():
        about = formats.money(formats.about(cast(float, cost)), terms.currency)
        yield Fact("Maintenance", f"about {about} in {terms.calendar.label(terms.first_year)}, with the plan")
    for name, outcomes in (
        plan_progress.sort("plan_as_of").group_by("plan", maintain_order=True).agg("outcome").tail(2).rows()
    ):
        counts = (
            f"{outcomes.count(each):,} {each}"
            for each in ("done", "overdue", "pending", "unplanned")
            if each in outcomes
        )
        yield Fact("Adopted", f"{name}: {', '.join(counts)}")
