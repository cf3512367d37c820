"""Each machine's failures, down hours and maintenance cost in the years ahead, if it is kept."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.forecasts.arrays import floats, group_numbers
from readiness_math.common.arrays import Floats
from readiness_math.common.panels import divide
from readiness_math.forecasting.maintenance import Backtest, History, Rates, growth

MEASURES = ("failures", "down_hours", "cost")

_ID, _GROUP = "equipment_id", "equipment_group"
_YEARS = 12  # earlier ones tell of other designs
YOUNG_AGE = 2  # calendar years after the one in which a machine entered service
YOUNGEST_SHARE = 0.1
_YOUNG_PRIOR_YEARS = 2  # a few young machine-years are drawn towards their group's rate, as if by this many more


def _yearly(
    machine_limits: pl.DataFrame, equipment_yearly: pl.LazyFrame, equipment_costs: pl.LazyFrame, findings: pl.DataFrame
) -> Iterator[tuple[str, pl.DataFrame]]:
    """For each measure, the machine-years that know it, with `amount` and the share `covered`."""
    up, down, counted = pl.col("up_hours"), pl.col("down_hours"), pl.col("counted_up_hours", "counted_down_hours")
    counted_share = (pl.sum_horizontal(counted) / (up + down)).fill_nan(1)
    failures, untimed = (pl.col(name).sum().over(_GROUP) for name in ("failures", "untimed_failures"))
    # Where most failures have no length, the recorded hours are no guide. Elsewhere those few take the mean repair.
    is_timed = ~pl.col(_GROUP).is_in(findings.filter(finding="no_length")["subject"].implode())
    repair = (pl.col("counted_down_hours").sum().over(_GROUP) / (failures - untimed)).fill_nan(0)
    measured = (
        equipment_yearly.with_columns(amount="failures", covered=pl.col("covered_share") * counted_share),
        equipment_yearly.filter(is_timed, 2 * untimed <= failures).with_columns(
            amount=down + pl.col("untimed_failures").fill_null(0) * repair, covered="covered_share"
        ),
        equipment_costs.with_columns(amount=pl.col("cost").clip(0), covered="cost_share"),
    )
    rows = machine_limits.lazy().select(_ID, row=pl.col("machine") - 1)
    for measure, years in zip(MEASURES, measured, strict=True):
        known = years.select(_ID, "year", "amount", "covered").filter(
            pl.col("amount").is_not_null(), pl.col("covered") > 0
        )
        recent = known.filter(pl.col("year") > pl.max("year") - _YEARS).join(rows, on=_ID).collect()
        if recent.height:
            yield measure, recent


def _history(machines: pl.DataFrame, years: pl.DataFrame, measure: str) -> tuple[History, int]:
    """The history of the machines, which are in order of their numbers, and the year of its first column."""
    year, row = years["year"].to_numpy(), years["row"].to_numpy()
    amount, covered = np.zeros((2, machines.height, np.ptp(year) + 1))
    amount[row, year - year.min()], covered[row, year - year.min()] = years["amount"], years["covered"]
    born = floats(machines.select(born=pl.col("in_service").dt.year()), "born") - year.min()
    return History(amount, covered, group_numbers(machines), measure == "failures", born), int(year.min())


@table(
    key="equipment_id, measure",
    published=True,
    columns="""
        equipment_id
        measure      text    failures, down_hours or cost. A machine has no row for what its group's records lack.
        rate         number  The figure for a year, from its own recent years and its group's. Money is that of the
                             as-of day's year.
        group_rate   number  The same for its group's average machine.
        young_rate   number  The same for its group's young machines, which a renewed machine takes on.
        stands_at    number  The fractional year at which rate and group_rate stand.
        trend        number  The group's yearly change with age, as a share of the rate.
        alpha        number  The dispersion of a year's figure, a year ahead.
        alpha_rise   number  What each further year adds to that.
        shared       number  The standard error that all machines share, as a share of their total.
    """,
)
def maintenance_rates(
    machine_limits: pl.DataFrame,
    equipment_yearly: pl.LazyFrame,
    equipment_costs: pl.LazyFrame,
    record_findings: pl.DataFrame,
    confidence_level: float,
) -> pl.DataFrame:
    """What the maintenance forecast of each machine in service is made from."""
    machines, found = machine_limits.sort("machine"), []
    for measure, years in _yearly(machines, equipment_yearly, equipment_costs, record_findings):
        history, first_year = _history(machines, years, measure)
        choice = Backtest(history, confidence_level).choice()
        rates = choice.rates(history)
        rows = machines.select(_ID, "is_in_service").with_columns(
            **vars(rates) | {"stands_at": rates.stands_at + first_year + 0.5},
            young_rate=_young_rates(history, rates),
            measure=pl.lit(measure),
            alpha=float(choice.alpha),
            alpha_rise=float(choice.alpha_rise),
            shared=choice.shared,
        )
        found.append(rows.filter("is_in_service", pl.col("rate").is_not_nan()))
    return pl.concat(found).with_columns(pl.col(pl.Float64).round_sig_figs(12)) if found else pl.DataFrame()


def _young_rates(history: History, rates: Rates) -> Floats:
    """By machine, the rate of its group's youngest machine-years. Where no age is known, those are the first on record.

    If even the youngest are old, the group's rising trend is followed back from their age.
    """
    group, born, is_known = history.group, history.born, history.covered > 0
    has_ages = np.bincount(group, is_known.any(axis=1) & ~np.isnan(born))[group] > 0
    age = np.arange(is_known.shape[1]) - np.where(has_ages, born, is_known.argmax(axis=1))[:, None]
    row, column = np.nonzero(is_known & ~np.isnan(age))
    years = pl.DataFrame(
        {"group": group[row], "age": age[row, column]}
        | {"amount": history.amount[row, column], "covered": history.covered[row, column]}
    )
    limit = pl.col("age").quantile(YOUNGEST_SHARE, "lower").over("group").clip(YOUNG_AGE)
    young = years.filter(pl.col("age") <= limit).group_by("group").agg(pl.sum("amount", "covered"), pl.mean("age"))
    own = pl.DataFrame({"group": group}).join(young, on="group", how="left", maintain_order="left").fill_null(0)
    rate = divide(
        floats(own, "amount") + _YOUNG_PRIOR_YEARS * rates.group_rate, floats(own, "covered") + _YOUNG_PRIOR_YEARS
    )
    return rate / growth(np.maximum(rates.trend, 0), floats(own, "age") - YOUNG_AGE)


@table(
    key="measure, horizon_years",
    published=True,
    columns="""
        measure         text         failures, down_hours or cost.
        horizon_years   integer      Years from the cut to the year that was forecast.
        cases           integer      Forecasts of one machine and year that were judged, of at most 4,000 machines.
        error           number       Their root mean square error, in the measure's unit.
        baseline_error  number       The same for repeating the machine's last year.
        coverage        probability  The share of outcomes that the band at confidence_level held, 0 to 1.
    """,
)
def maintenance_backtest(
    machine_limits: pl.DataFrame,
    equipment_yearly: pl.LazyFrame,
    equipment_costs: pl.LazyFrame,
    record_findings: pl.DataFrame,
    confidence_level: float,
) -> pl.DataFrame:
    """How the maintenance forecast did when the history was cut after each of up to six earlier years."""
    machines = machine_limits.sort("machine")
    return pl.DataFrame(
        [
            {"measure": measure, **vars(score)}
            for measure, years in _yearly(machines, equipment_yearly, equipment_costs, record_findings)
            for score in Backtest(_history(machines, years, measure)[0], confidence_level).scores()
        ]
    )
