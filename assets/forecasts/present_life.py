"""What is known of each machine's present life at one time, and the two methods fitted to it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from fleet_readiness.assets.forecasts.arrays import floats, group_numbers
from fleet_readiness.assets.intake.years import fractional_year, local_year
from readiness_math.common.arrays import Floats
from readiness_math.common.panels import divide
from readiness_math.forecasting.readings import Readings
from readiness_math.forecasting.two_pair import TwoPairCurve, fit_two_pair
from readiness_math.forecasting.usage_rate import UsageRate, fit_usage_rate


def readings_of(machines: pl.DataFrame, meter_use: pl.DataFrame, column: str) -> Readings:
    """A column of meter_use, with the machines numbered by their rows. Both are in the order of `machine`."""
    rows = meter_use.drop_nulls(column).join(
        machines.select("machine").with_row_index("row"), on="machine", maintain_order="left"
    )
    return Readings(rows["row"].cast(pl.Int64).to_numpy(), floats(rows, "at_year"), floats(rows, column), len(machines))


def overhaul_years(unusual_events: pl.LazyFrame, timezone: str) -> pl.DataFrame:
    """All overhauls, also those from before the window."""
    overhauls = unusual_events.filter("is_usable", kind_class="overhaul").collect()
    return overhauls.select("equipment_id", began=local_year("down_at", timezone), ended=local_year("up_at", timezone))


def with_last_overhaul(machines: pl.DataFrame, overhauls: pl.DataFrame, now: float) -> pl.DataFrame:
    """Adds `overhauls` and `overhauled`, as known at the time. One that has not ended counts from its start.

    After an overhaul, the limits are those of the present life: the share `life_share` of a new machine's.
    """
    share = pl.when(pl.col("overhauls") > 0).then("overhaul_life").fill_null(1)
    done = pl.when(pl.col("ended") <= now).then("ended").otherwise("began")
    known = overhauls.filter(pl.col("began") < now).group_by("equipment_id")
    last = known.agg(overhauls=pl.col("began").n_unique(), overhauled=done.max())
    return machines.join(last, on="equipment_id", how="left", maintain_order="left").with_columns(
        pl.col("overhauls").fill_null(0),
        pl.col("life_limit", "life_years") * share,
        life_share=share,
        born=fractional_year(pl.col("in_service")),
        # A date inferred from the first record does not say when the meter stood at zero.
        meter_began=pl.when(~pl.col("is_in_service_inferred")).then(fractional_year(pl.col("in_service"))),
    )


@dataclass(frozen=True)
class PresentLife:
    """`machines` come from with_last_overhaul. `use` is their cleaned readings, and `shown` what the meters showed."""

    machines: pl.DataFrame
    use: Readings
    shown: Floats

    @cached_property
    def use_at_start(self) -> Floats:
        """Use at the last overhaul; zero for a machine that had none."""
        use, start = self.use, floats(self.machines, "overhauled")
        first_year, first_use = use.first(use.year), use.first(use.value)
        rate = divide(use.last(use.value) - first_use, use.last(use.year) - first_year)
        rate = np.where(np.isnan(rate), divide(first_use, first_year - floats(self.machines, "meter_began")), rate)
        estimate = use.at(start) - np.where(start < first_year, np.minimum(rate * (first_year - start), first_use), 0)
        return np.where(np.isnan(start), 0, np.fmax(estimate, self._use_at_restart(start)))

    def _use_at_restart(self, start: Floats) -> Floats:
        """Where the meter was set to zero at the overhaul, the next reading says exactly what was used since."""
        use = self.use
        restarted = np.zeros(len(use.year), bool)
        between = (use.year[:-1] <= start[use.machine[1:]]) & (start[use.machine[1:]] <= use.year[1:])
        restarted[1:] = between & (np.diff(self.shown) < 0) & (np.diff(use.machine) == 0)
        at_restart = np.full(use.machines, np.nan)
        at_restart[use.machine[restarted]] = (use.value - self.shown)[restarted]
        return at_restart

    @cached_property
    def shares(self) -> Readings:
        """The remaining share of life_limit at each reading since the last overhaul."""
        use = self.use
        share = 1 - (use.value - self.use_at_start[use.machine]) / floats(self.machines, "life_limit")[use.machine]
        is_earlier = use.year < floats(self.machines, "overhauled")[use.machine]
        return replace(use, value=share).where(~is_earlier & ~np.isnan(share))

    def two_pair(self) -> TwoPairCurve:
        return fit_two_pair(self.shares.machine, self.shares.year, self.shares.value, self.shares.machines)

    def usage_rate(self, confidence_level: float) -> UsageRate:
        """The projection of use since the last overhaul."""
        group, born = group_numbers(self.machines), floats(self.machines, "meter_began")
        fit = fit_usage_rate(self.use, group, in_service=born, confidence_level=confidence_level)
        start = floats(self.machines, "overhauled")
        used = np.where(start >= fit.origin, 0, fit.used - self.use_at_start)
        return replace(fit, origin=np.fmax(fit.origin, start), used=used)
