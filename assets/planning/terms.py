"""What a plan needs beside the machines. It is published, so that `readiness plan` can work from the warehouse."""

from dataclasses import dataclass
from typing import Any, Literal

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.settings import GroupSettings, ReadinessSettings, RenewalSettings


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The row of plan_terms. The defaults are those of a warehouse that was published without it."""

    first_year: int
    last_year: int
    as_of_year: float | None = None
    inflation: float = 0
    carry_over: bool = False
    ready: float = ReadinessSettings().ready
    currency: str = ""
    time_limit: float = RenewalSettings().time_limit

    @classmethod
    def of(cls, plan_terms: pl.DataFrame) -> "Terms":
        return cls(**plan_terms.row(0, named=True))

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def money_rules(self) -> dict[str, Any]:
        return {"inflation": self.inflation, "carry_over": self.carry_over}

    def prices_in(self, year: pl.Expr) -> pl.Expr:
        """A year's prices, as a multiple of the first plan year's."""
        return pl.lit(1.0 + self.inflation) ** (year - self.first_year)


@table(
    published=True,
    columns="""
        first_year  integer      The first calendar year of the renewal plan.
        last_year   integer      Its last.
        as_of_year  number       The end of the as-of day, as a fractional calendar year.
        inflation   number       The yearly rise in costs, as a share.
        carry_over  flag         What a year leaves unspent goes to the next.
        ready       probability  The readiness from which a unit is graded ready, 0 to 1.
        currency    text         The label of sums of money; empty if none is set.
        time_limit  number       Seconds for each search.
    """,
)
def plan_terms(
    coverage: pl.DataFrame,
    renewal__first_year: int | Literal["current"] | None,
    renewal__inflation: float,
    renewal__carry_over: bool,
    renewal__time_limit: float,
    forecast__years: int,
    readiness__ready: float,
    currency: str,
) -> pl.DataFrame:
    """The settings under which the renewal plan was made, whatever its budget. It has one row."""
    years = RenewalSettings(first_year=renewal__first_year).plan_years(coverage["as_of"].item(), forecast__years)
    day = pl.col("as_of").dt
    return coverage.select(
        first_year=years[0],
        last_year=years[-1],
        as_of_year=day.year() + day.ordinal_day() / (365 + day.is_leap_year().cast(pl.Int64)),
        inflation=renewal__inflation,
        carry_over=renewal__carry_over,
        ready=readiness__ready,
        currency=pl.lit(currency),
        time_limit=renewal__time_limit,
    )


@table(
    key="unit, equipment_group",
    published=True,
    nan_is_unknown="lasting",
    columns="""
        unit
        equipment_group
        position      integer      The unit's place in a depth-first walk of the units.
        end_position  integer      The first place after it and all units below it.
        is_graded     flag         The unit has a grade, so a plan for readiness works on this line.
        authorised    integer      Machines that the unit should hold.
        required      integer      Machines that must be ready.
        lasting       probability  Chance that a ready machine lasts the line's mission, 0 to 1.
        new_kg        probability  Kg of an added machine, 0 to 1: that of its group's young machines.
        new_cost      number       Cost of an added machine in the first plan year: its group's median; null if unknown.
    """,
)
def planning_lines(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    unit_readiness: pl.DataFrame,
    renewal_needs: pl.LazyFrame,
    groups: dict[str, GroupSettings],
) -> pl.DataFrame:
    """Each requirement line as the renewal plan sees it, with what an added machine would cost and bring."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines, failure_laws)
    price = pl.col("replacement_cost")
    new = renewal_needs.group_by("equipment_group").agg(pl.col("renewed_kg").max(), price=price.median().round(6))
    stated = {name: group.replacement_cost for name, group in groups.items()}
    stated_price = pl.col("equipment_group").replace_strict(stated, default=None, return_dtype=pl.Float64)
    new_cost = pl.coalesce("price", stated_price)
    return (
        lines.frame.with_columns(lasting=lines.lasting)
        .join(unit_readiness.select("unit", "grade"), on="unit", how="left")
        .join(new.collect(), on="equipment_group", how="left")
        .with_columns(
            is_graded=pl.col("grade").is_not_null(),
            new_kg=pl.coalesce("renewed_kg", "group_kg"),
            new_cost=pl.when(new_cost > 0).then(new_cost),
        )
        .sort("position", "equipment_group")
    )
