"""What the reader of a renewal plan must know about it."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.planning.planner import Budgets, Plan, Planner

GIVE_COSTS = "Give replacement_cost in the register, or under [groups] in readiness.toml."


def tell_of_costs(plan: Plan, notices: Notices) -> None:
    renewals = plan.renewals
    if len(groups := renewals.filter(pl.col("cost").is_null())["equipment_group"]):
        notices.warn(
            "renewal",
            f"No cost is known for {counted(len(groups), 'renewal')} in {listed(groups.unique().sort())}: "
            f"planned when due, outside the budget, and missing from spend. {GIVE_COSTS}",
            # A missing price shows in every sum, so it matters less than a figure that is wrong unseen.
            weight=len(groups) / len(renewals) / 2,
        )
    if assumed := int(renewals["is_cost_assumed"].sum()):
        notices.note(
            "renewal", f"The group's median or a purchase cost stands in for the cost of {counted(assumed, 'renewal')}."
        )


def tell_of_open_years(budgets: Budgets, notices: Notices) -> None:
    if open_years := [year for year, budget in budgets.items() if budget is None]:
        notices.warn(
            "renewal",
            f"renewal.budget has no amount for {listed(open_years)}, so the plan spends there without limit. "
            f"Give one for each year from {min(budgets)} to {max(budgets)}; 0 means no money.",
            weight=len(open_years) / len(budgets),
        )


def tell_of_gap(plan: Plan, needs: pl.DataFrame, notices: Notices) -> None:
    kind, gap = ("late", plan.late_gap) if plan.late_gap else ("early", plan.early_gap)
    if not gap:
        return
    renewals = plan.renewals.join(needs.select("equipment_id", "criticality"), on="equipment_id")
    is_weighted = kind == "late" and (renewals["criticality"] != 1).any()
    total = round((renewals[f"years_{kind}"] * (renewals["criticality"] if is_weighted else 1)).sum())
    notices.note(
        "renewal",
        f"The search for the plan was cut short. It has {counted(total, 'machine-year')} {kind}"
        f"{', weighted by criticality' * is_weighted}; the gap to the best possible is at most {gap:,}. "
        "A higher renewal.time_limit searches further.",
    )


def tell_of_readiness(plan: Plan, planner: Planner, lines: pl.DataFrame, budgets: Budgets, notices: Notices) -> None:
    """For objective = "readiness"."""
    graded = lines.filter("is_graded")
    if not planner.graded:
        cause = "no graded unit has a forecast of Kg" if len(graded) else "no unit has a grade"
        fix = "Supply events or periods that cover half a year or more" if len(graded) else "Add a requirements file"
        notices.warn(
            "renewal",
            f'objective = "readiness" has no effect, because {cause}. The plan has the least lateness instead. {fix}.',
        )
        return
    is_seen = pl.col("unit").is_in(planner.graded.names)
    if len(units := graded.filter(~is_seen)["unit"].unique().sort()):
        notices.warn(
            "renewal",
            f"The plan does nothing for the readiness of {listed(units)}, where some machines have no forecast of Kg. "
            "Supply events or periods for each of their groups.",
            weight=len(units) / graded["unit"].n_unique(),
        )
    if len(groups := graded.filter(is_seen, pl.col("new_cost").is_null())["equipment_group"].unique().sort()):
        notices.warn(
            "renewal",
            f"The plan buys no machine of {listed(groups)} to raise readiness, because no price is known. {GIVE_COSTS}",
            weight=len(groups) / graded["equipment_group"].n_unique(),
        )
    if len(groups := graded.filter(is_seen, pl.col("new_kg").is_null())["equipment_group"].unique().sort()):
        notices.warn(
            "renewal",
            f"The plan adds no machine of {listed(groups)}, because no records show what Kg it would have. "
            "Supply events or periods for that group.",
        )
    if all(budget is None for budget in budgets.values()):
        notices.note("renewal", "With no renewal.budget, the plan buys at once whatever raises readiness.")
    if (loss := plan.stated_loss / len(budgets) / len(planner.graded.names)) >= 0.0005:
        notices.note(
            "renewal",
            f"Funding stated years first leaves mean readiness {loss:.3f} below that of the plan with the least "
            "lateness, which puts some of them off.",
        )
