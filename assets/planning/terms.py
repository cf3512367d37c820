"""What a plan needs beside the machines. It is published, so that `readiness plan` can work from the warehouse."""

from dataclasses import dataclass

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.planning.successors import lead_years, of_groups
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.settings import GroupSettings, PlanCalendar, ReadinessSettings, RenewalSettings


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
    year_starts: int = 1
    request_years: int = RenewalSettings().request_years

    @classmethod
    def of(cls, plan_terms: pl.DataFrame) -> "Terms":
        return cls(**{name: value for name, value in plan_terms.row(0, named=True).items() if value is not None})

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def request(self) -> range:
        """The years that the capital request covers."""
        return self.years[: self.request_years]

    @property
    def calendar(self) -> PlanCalendar:
        return PlanCalendar(self.year_starts)

    def label(self, year: pl.Expr) -> pl.Expr:
        """A plan year as people write it."""
        return (
            year.cast(pl.String)
            if self.year_starts == 1
            else pl.format("{}/{}", year - 1, year.cast(pl.String).str.tail(2))
        )

    def span(self, years: range) -> str:
        return f"{self.calendar.label(years[0])} to {self.calendar.label(years[-1])}"

    def prices_in(self, year: pl.Expr) -> pl.Expr:
        """A year's prices, as a multiple of the first plan year's."""
        return pl.lit(1.0 + self.inflation) ** (year - self.first_year)


@table(
    published=True,
    columns="""
        first_year  integer      The first plan year. A plan year is named for the calendar year in which it ends.
        last_year   integer      Its last.
        as_of_year  number       The end of the as-of day, as a fractional calendar year.
        inflation   number       The yearly rise in costs, as a share.
        carry_over  flag         What a year leaves unspent goes to the next.
        ready       probability  The readiness from which a unit is graded ready, 0 to 1.
        currency    text         The label of sums of money; empty if none is set.
        time_limit  number       Seconds for each search.
        year_starts integer      The month in which a plan year starts, 1 to 12.
        request_years integer    How many of the first plan years the capital request covers.
    """,
)
def plan_terms(
    coverage: pl.DataFrame,
    renewal__plan_calendar: PlanCalendar,
    renewal__request_years: int,
    renewal__inflation: float,
    renewal__carry_over: bool,
    renewal__time_limit: float,
    forecast__years: int,
    readiness__ready: float,
    currency: str,
) -> pl.DataFrame:
    """The settings under which the renewal plan was made, whatever its budget. It has one row."""
    years = renewal__plan_calendar.years(coverage["as_of"].item(), forecast__years)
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
        year_starts=renewal__plan_calendar.first_month,
        request_years=min(renewal__request_years, len(years)),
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
        lead_years    integer      Plan years from its order to its arrival.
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
    new_cost = pl.coalesce("price", of_groups(groups, "replacement_cost"))
    return (
        lines.frame.with_columns(lasting=lines.lasting)
        .join(unit_readiness.select("unit", "grade"), on="unit", how="left")
        .join(new.collect(), on="equipment_group", how="left")
        .with_columns(
            is_graded=pl.col("grade").is_not_null(),
            new_kg=pl.coalesce("renewed_kg", "group_kg"),
            lead_years=lead_years(groups),
            new_cost=pl.when(new_cost > 0).then(new_cost),
        )
        .sort("position", "equipment_group")
    )
