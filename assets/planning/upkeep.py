"""What keeping the machines will cost in each plan year, with the plan and without it."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import floats
from fleet_readiness.assets.forecasts.maintenance import MEASURES, YOUNG_AGE
from fleet_readiness.assets.planning.terms import Terms
from readiness_math.common.arrays import Floats
from readiness_math.common.panels import sum_by
from readiness_math.forecasting.maintenance import band, growth, variance

_ID, _GROUP = "equipment_id", "equipment_group"


@dataclass(frozen=True)
class _Kept:
    """One measure of some machines. Arrays are by machine and plan year, and NaN where the records lack it."""

    rates: pl.DataFrame
    measure: str
    terms: Terms

    @classmethod
    def of(cls, machines: pl.DataFrame, maintenance_rates: pl.DataFrame, measure: str, terms: Terms) -> "_Kept":
        rates = maintenance_rates.filter(measure=measure)
        return cls(machines.join(rates, on=_ID, how="left", maintain_order="left"), measure, terms)

    def column(self, name: str) -> Floats:
        return floats(self.rates, name)[:, None]

    @property
    def middles(self) -> Floats:
        return np.add(self.terms.years, 0.5 - self.terms.calendar.lead, dtype=float)

    @property
    def prices(self) -> Floats:
        """From the money of the as-of day's year to that of each plan year."""
        years = np.array(self.terms.years) - np.ceil(self.terms.as_of_year or self.terms.first_year) + 1
        return np.asarray((1.0 + self.terms.inflation * (self.measure == "cost")) ** years)

    def mean(self) -> Floats:
        return self.column("rate") * growth(self.column("trend"), self.middles - self.column("stands_at"))

    def variance(self, mean: Floats) -> Floats:
        further = np.maximum(self.middles - (self.terms.as_of_year or 0) - 0.5, 0)
        alpha = self.column("alpha") + self.column("alpha_rise") * further
        return variance(mean, self.column("group_rate"), alpha, self.measure == "failures")


@table(
    key="equipment_id, year",
    published=True,
    empty_without="maintenance_rates",
    checks={"band_holds_failures": "failures between failures_low and failures_high"},
    nan_is_unknown="failures, failures_low, failures_high, down_hours, cost",
    columns="""
        equipment_id
        year           integer  The plan year.
        failures       number   Failures expected; null if its group's records count none.
        failures_low   number   Lower end of the two-sided interval for their number at confidence_level.
        failures_high  number   Upper end of that interval.
        down_hours     number   Hours down after failures; null if most of its group's failures have no length.
        cost           number   Cost of maintenance, in that year's money; null if its group has no costs on record.
    """,
)
def maintenance_forecast(
    maintenance_rates: pl.DataFrame, plan_terms: pl.DataFrame, confidence_level: float
) -> pl.DataFrame:
    """What each machine in service is expected to need in each plan year, if it is kept all year and not renewed."""
    machines, terms = maintenance_rates.select(pl.col(_ID).unique().sort()), Terms.of(plan_terms)
    kept = {measure: _Kept.of(machines, maintenance_rates, measure, terms) for measure in MEASURES}
    means = {measure: each.mean() * each.prices for measure, each in kept.items()}
    low, high = band(means["failures"], kept["failures"].variance(means["failures"]), confidence_level, is_count=True)
    figures = means | {"failures_low": low, "failures_high": high}
    rows = machines.join(pl.DataFrame({"year": terms.years}), how="cross", maintain_order="left_right")
    return rows.with_columns(**{name: values.ravel() for name, values in figures.items()})


@table(
    key="unit, equipment_group, year",
    published=True,
    empty_without="maintenance_rates",
    checks={"band_holds_cost": "cost between cost_low - 1e-6 and cost_high + 1e-6"},
    columns="""
        unit                     text     The machines' own unit, so that the rows add up.
        equipment_group          text     Their group today, also once a successor has taken their place.
        year                     integer  The plan year.
        failures                 number   Failures expected if the plan is carried out; null if the records lack them.
        down_hours               number   The same for hours down after failures.
        cost                     number   The same for the cost of maintenance, in that year's money.
        cost_low                 number   Lower end of the two-sided interval for that cost at confidence_level.
        cost_high                number   Upper end of that interval.
        failures_without_plan    number   Failures expected if nothing is renewed or added.
        down_hours_without_plan  number   The same for hours down after failures.
        cost_without_plan        number   The same for the cost of maintenance.
    """,
)
def maintenance_years(
    renewal_needs: pl.DataFrame,
    purchases: pl.DataFrame,
    settled_additions: pl.DataFrame,
    maintenance_rates: pl.DataFrame,
    plan_terms: pl.DataFrame,
    confidence_level: float,
) -> pl.DataFrame:
    """The maintenance forecast by unit and group, with the plan and without it. A renewed machine has the figures of
    its group's young ones, from the middle of the year in which it arrives."""
    return upkeep(
        renewal_needs, purchases, settled_additions, maintenance_rates, Terms.of(plan_terms), confidence_level
    )


def upkeep(
    needs: pl.DataFrame,
    purchases: pl.DataFrame,
    settled: pl.DataFrame,
    rates: pl.DataFrame,
    terms: Terms,
    level: float = 0.9,
) -> pl.DataFrame:
    """The rows of maintenance_years for any plan."""
    key, years = ["unit", _GROUP], np.array(terms.years)
    coming = settled.filter(~pl.col("is_bought")).select(*key, joins="year", is_certain=True)
    added = purchases.filter(pl.col("year").is_not_null(), action="add").select(*key, joins="year", is_certain=False)
    today = needs.select(_ID, *key, "retires_at", "successor", is_certain=True).sort(_ID)
    machines = pl.concat([today, coming, added], how="diagonal").with_row_index("row")
    arrivals = (
        purchases.drop_nulls([_ID, "year"]).join(machines.select(_ID, "row"), on=_ID).select("row", "year", "new_group")
    )
    arrivals = pl.concat([arrivals, machines.drop_nulls("joins").select("row", year="joins")], how="diagonal")
    # By machine and half-year: when the machine in that place arrived, and whether it is a successor.
    arrived, succeeded = np.zeros((2, machines.height, 2 * len(years)))
    row, year, is_new = arrivals.filter(pl.col("year") <= terms.last_year).select(
        "row", "year", pl.col("new_group").is_not_null()
    )
    half = 2 * (year - terms.first_year) + 1
    arrived[row, half], succeeded[row, half] = year, is_new
    arrived, is_successor = np.maximum.accumulate(arrived, axis=1), np.maximum.accumulate(succeeded, axis=1) > 0
    times = np.repeat(years, 2) + np.tile([0.25, 0.75], len(years))
    has_left = floats(machines, "retires_at")[:, None] + terms.calendar.lead < times
    is_there = np.where(machines["joins"].is_null().to_numpy()[:, None], ~has_left, arrived > 0)

    parts = machines.select(key).unique().sort(key).with_row_index("part")
    part = machines.join(parts, on=key, how="left", maintain_order="left")["part"].to_numpy()

    def total(by_half: Floats, counted: Floats) -> Floats:
        return sum_by(part, np.where(counted, by_half, 0).reshape(-1, len(years), 2).mean(axis=2))

    figures = {}
    for measure in rates["measure"].unique():
        kept = _of_all_places(machines, needs, rates, measure, terms)
        young = np.where(is_successor, kept.column("successor_rate"), kept.column("young_rate"))
        new = young * growth(np.maximum(kept.column("trend"), 0), times - arrived - 0.5 - YOUNG_AGE)
        own = np.repeat(kept.mean(), 2, axis=1)
        with_plan = np.where(arrived > 0, new, own)
        without = np.where(machines["joins"].is_null().to_numpy()[:, None], own, new)
        figures[measure] = total(with_plan, is_there) * kept.prices
        figures[f"{measure}_without_plan"] = (
            total(without, is_there & machines["is_certain"].to_numpy()[:, None]) * kept.prices
        )
        if measure == "cost":
            yearly = np.where(is_there, with_plan, 0).reshape(-1, len(years), 2).mean(axis=2)
            spread = sum_by(part, kept.variance(yearly)) * kept.prices**2
            spread += (rates.filter(measure="cost")["shared"][0] * figures["cost"]) ** 2
            figures["cost_low"], figures["cost_high"] = band(figures["cost"], spread, level)
    names = [*MEASURES, "cost_low", "cost_high", *(f"{measure}_without_plan" for measure in MEASURES)]
    rows = parts.join(pl.DataFrame({"year": years}), how="cross", maintain_order="left_right")
    rows = rows.with_columns(**{name: figures[name].ravel() if name in figures else np.nan for name in names})
    return rows.fill_nan(None).filter(pl.any_horizontal(pl.col(MEASURES).is_not_null()))


def _of_all_places(
    machines: pl.DataFrame, needs: pl.DataFrame, rates: pl.DataFrame, measure: str, terms: Terms
) -> _Kept:
    """Added machines and successors take what their group's machines share. A successor with none takes today's."""
    own = rates.filter(measure=measure)
    shared = own.join(needs.select(_ID, _GROUP), on=_ID).unique(_GROUP).drop(_ID, "rate")
    rows = (
        machines.join(own.select(_ID, "rate"), on=_ID, how="left", maintain_order="left")
        .join(shared, on=_GROUP, how="left", maintain_order="left")
        .join(
            shared.select(successor=_GROUP, successor_rate="young_rate"),
            on="successor",
            how="left",
            maintain_order="left",
        )
    )
    return _Kept(rows.with_columns(pl.col("successor_rate").fill_null(pl.col("young_rate"))), measure, terms)
