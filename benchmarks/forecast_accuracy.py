"""How well the forecasts did on real fleets, when their tables were computed as of earlier dates.

    python benchmarks/forecast_accuracy.py FLEETS

FLEETS holds the fleet folders reactors, madison-buses and lanl-nodes; docs/accuracy.md says where their data can be
had. Each is copied and computed as of every cut, and the forecasts are compared with what the records show afterwards.
"""

import argparse
import shutil
from collections.abc import Sequence
from contextlib import closing
from datetime import date
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.forecasts.kg_history import KgHistory
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.settings import read_settings

HORIZONS = (1, 3, 5)
BUS_THRESHOLD = 0.9 * 300_000


class Runs:
    """A copy of one fleet, run at any date."""

    def __init__(self, source: Path, scratch: Path) -> None:
        self.folder = scratch / source.name
        shutil.copytree(source, self.folder, copy_function=shutil.copyfile)
        for folder in (self.folder, self.folder / "inbox"):
            folder.chmod(0o755)

    def tables(self, year: int | None, *names: str) -> list[pl.DataFrame]:
        """These tables as of the end of this year, or on all the records. Only what they read is computed."""
        folder, steps, needed = FleetFolder(self.folder), all_steps(), set(names)
        settings = read_settings(folder.settings)
        settings = settings.model_copy(update={"as_of": date(year, 12, 31)}) if year else settings
        for step in reversed(steps.values()):
            needed.update(step.inputs if step.name in needed else ())
        with closing(Builder(folder, settings)) as builder:
            load_inbox(builder)
            for outcome in run_steps(builder, [s for s in steps.values() if s.name in needed and not s.is_loaded]):
                if outcome.offenders:
                    raise SystemExit(f"{outcome.step.name} failed its checks: {outcome.offenders}")
            return [scan_frame(builder.results.files(name)).collect() for name in names]


def full_years(yearly: pl.DataFrame) -> pl.DataFrame:
    return yearly.filter(pl.col("covered_share") >= 0.5).select("equipment_id", "year", "kg").drop_nulls()


@cache
def yearly_kg(runs: Runs) -> pl.DataFrame:
    return full_years(runs.tables(None, "equipment_yearly")[0]).rename({"kg": "actual"})


def kg_cases(runs: Runs, cut: int, fewest_figures: int) -> pl.DataFrame:
    known, forecasts = runs.tables(cut, "equipment_yearly", "equipment_forecast")
    history = full_years(known).group_by("equipment_id").agg(figures=pl.len(), last=pl.col("kg").sort_by("year").last())
    return (
        with_default(forecasts)
        .join(history.filter(pl.col("figures") >= fewest_figures), on="equipment_id")
        .join(yearly_kg(runs), on=["equipment_id", "year"])
        .with_columns(horizon=pl.col("year") - cut)
        .filter(pl.col("horizon").is_in(HORIZONS))
    )


def kg_accuracy(runs: Runs, cuts: Sequence[int], fewest_figures: int) -> None:
    def rmse(column: str) -> pl.Expr:
        return ((pl.col(column) - pl.col("actual")) ** 2).mean().sqrt()

    cases = pl.concat(kg_cases(runs, cut, fewest_figures) for cut in cuts)
    scores = cases.group_by("method", "horizon").agg(
        cases=pl.len(),
        rmse=rmse("kg"),
        last_value=rmse("last"),
        ratio=rmse("kg") / rmse("last"),
        coverage=pl.col("actual").is_between("kg_low", "kg_high").mean(),
    )
    scores = scores.with_columns(mean_ratio=pl.col("ratio").mean().over("method")).sort("method", "horizon")
    print(f"\n{runs.folder.name}, cut at the end of {', '.join(map(str, cuts))}", scores, sep="\n")


def short_histories(runs: Runs, cuts: Sequence[int]) -> None:
    """The band of pooled, when it is shown only the last few years before each cut."""
    machines, yearly = runs.tables(None, "machine_limits", "equipment_yearly")
    rows = []
    for years in (2, 3, 5):
        for cut in cuts:
            known = yearly.filter(pl.col("year").is_between(cut - years + 1, cut))
            history = KgHistory.of(machines.join(full_years(known), on="equipment_id", how="semi"), known.lazy())
            assert history is not None
            trend = history.pooled(0.9)
            for horizon in HORIZONS:
                band = trend.at(cut + horizon + 0.5)
                keys = history.owners.select("equipment_id", years=years, horizon=horizon, year=np.int64(cut + horizon))
                rows.append(keys.with_columns(low=band.low, high=band.high))
    cases = pl.concat(rows).join(yearly_kg(runs), on=["equipment_id", "year"])
    scores = cases.group_by("years", "horizon").agg(
        cases=pl.len(), coverage=pl.col("actual").is_between("low", "high").mean()
    )
    print(f"\n{runs.folder.name}, by years of history", scores.sort("years", "horizon"), sep="\n")


def bus_readings(runs: Runs) -> pl.DataFrame:
    """The odometers straight from the export, each with the time at which that bus reached its threshold."""
    day, miles = pl.col("read_at"), pl.col("reading")
    year = day.dt.year() + (day.dt.ordinal_day() - 1) / (365 + day.dt.is_leap_year().cast(int))
    crossing = year - year.diff() * (miles - BUS_THRESHOLD) / miles.diff()
    return (
        pl.read_csv(runs.folder / "inbox/odometers.csv", try_parse_dates=True, schema_overrides={"equipment_id": str})
        .sort("equipment_id", "read_at")
        .with_columns(at_year=year, actual=crossing.filter(miles >= BUS_THRESHOLD).first().over("equipment_id"))
    )


def life_cases(runs: Runs, cut: int) -> pl.DataFrame:
    known = bus_readings(runs).filter(pl.col("read_at").dt.year() <= cut)
    day, miles = pl.col("read_at"), pl.col("reading")
    years_read = (day.max() - day.min()).dt.total_days() / 365.25
    mean_rate = (miles.max() - miles.min()) / years_read
    buses = (
        known.group_by("equipment_id", "actual")
        .agg(pl.len(), plain_year=pl.col("at_year").max() + (BUS_THRESHOLD - miles.max()) / mean_rate)
        .filter(pl.col("len") >= 12, pl.col("actual") > cut + 2)
    )
    (years,) = runs.tables(cut, "critical_years")
    return with_default(years.filter(indicator="life")).join(buses, on="equipment_id")


def life_accuracy(runs: Runs, cuts: Sequence[int]) -> None:
    cases = pl.concat((life_cases(runs, cut) for cut in cuts), how="vertical_relaxed")
    miss, far = pl.col("mid_year") - pl.col("actual"), pl.col("far_year").fill_null(float("inf"))
    scores = cases.group_by("method").agg(
        cases=pl.len(),
        without_year=miss.null_count(),
        mae_years=miss.abs().mean(),
        plain_mae=(pl.col("plain_year") - pl.col("actual")).abs().mean(),
        bias_years=miss.mean(),
        coverage=pl.col("actual").is_between("near_year", far).fill_null(False).mean(),
        median_width=(far - pl.col("near_year")).median(),
        without_far_year=pl.col("far_year").null_count(),
    )
    print(f"\n{runs.folder.name}, cut at the end of {', '.join(map(str, cuts))}", scores.sort("method"), sep="\n")


def with_default(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows of the method that each run chose, once more under the name `default`."""
    return pl.concat([rows, rows.filter("is_default").with_columns(method=pl.lit("default"))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("fleets", type=Path)
    options = parser.parse_args()
    plain = pl.Config(tbl_formatting="ASCII_MARKDOWN", tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True)
    with (
        TemporaryDirectory() as scratch,
        plain,
        pl.Config(float_precision=3, tbl_rows=-1, tbl_cols=-1, tbl_width_chars=160),
    ):
        reactors, buses = (Runs(options.fleets / name, Path(scratch)) for name in ("reactors", "madison-buses"))
        for cuts in ((1994, 1999, 2004, 2009), (1987, 1992, 1997, 2002, 2007)):
            kg_accuracy(reactors, cuts, 5)
        short_histories(reactors, range(1980, 2010, 3))
        for cuts in ((1977, 1979, 1981), (1976, 1978, 1980, 1982)):
            life_accuracy(buses, cuts)
        kg_accuracy(Runs(options.fleets / "lanl-nodes", Path(scratch)), (2000, 2002, 2004), 3)


if __name__ == "__main__":
    main()
