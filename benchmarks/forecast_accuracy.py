"""How well the forecasts did on real fleets, when the product was run as of earlier dates.

    python benchmarks/forecast_accuracy.py FLEETS [--targets-only]

FLEETS holds the fleet folders reactors, madison-buses and lanl-nodes. Each is copied and run with `--as-of` at every
cut, and the published forecasts are compared with what the records show afterwards.
"""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import polars as pl

HORIZONS = (1, 3, 5)
FULL_YEARS = "select equipment_id, year, kg from equipment_yearly where covered_share >= 0.5 and kg is not null"
BUS_THRESHOLD = 0.9 * 300_000


class Runs:
    """A copy of one fleet, run at any date."""

    def __init__(self, source: Path, scratch: Path) -> None:
        self.folder = scratch / source.name
        shutil.copytree(source, self.folder, copy_function=shutil.copyfile)
        for folder in (self.folder, self.folder / "inbox"):
            folder.chmod(0o755)

    def tables(self, year: int | None, *queries: str) -> list[pl.DataFrame]:
        """The answers from a run as of the end of this year, or on all the records."""
        command = [str(Path(sys.executable).with_name("readiness")), "run", str(self.folder)]
        subprocess.run([*command, *(["--as-of", f"{year}-12-31"] if year else [])], check=True, capture_output=True)
        with duckdb.connect(self.folder / "readiness.duckdb", read_only=True) as warehouse:
            answers = [warehouse.sql(query) for query in queries]
            return [pl.DataFrame(answer.fetchall(), answer.columns, orient="row") for answer in answers]


@cache
def yearly_kg(runs: Runs) -> pl.DataFrame:
    return runs.tables(None, FULL_YEARS)[0].rename({"kg": "actual"})


def kg_cases(runs: Runs, cut: int, fewest_figures: int) -> pl.DataFrame:
    known, forecasts = runs.tables(cut, FULL_YEARS, "from equipment_forecast")
    history = known.group_by("equipment_id").agg(figures=pl.len(), last=pl.col("kg").sort_by("year").last())
    return (
        with_default(forecasts)
        .join(history.filter(pl.col("figures") >= fewest_figures), on="equipment_id")
        .join(yearly_kg(runs), on=["equipment_id", "year"])
        .with_columns(horizon=pl.col("year") - cut)
        .filter(pl.col("horizon").is_in(HORIZONS))
    )


def kg_accuracy(runs: Runs, cuts: Sequence[int], fewest_figures: int) -> pl.DataFrame:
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
    return scores.filter(method="default")


def bus_readings(runs: Runs) -> pl.DataFrame:
    """The odometers straight from the export, each with the time at which that bus reached its threshold."""
    day, miles = pl.col("read_at"), pl.col("reading")
    year = day.dt.year() + (day.dt.ordinal_day() - 1) / (365 + day.dt.is_leap_year().cast(int))
    crossing = year - year.diff() * (miles - BUS_THRESHOLD) / miles.diff()
    return (
        pl.read_csv(runs.folder / "inbox/odometers.csv", try_parse_dates=True, schema_overrides={"equipment_id": str})
        .sort("equipment_id", "read_at")
        .with_columns(actual=crossing.filter(miles >= BUS_THRESHOLD).first().over("equipment_id"))
    )


def life_cases(runs: Runs, cut: int) -> pl.DataFrame:
    known = bus_readings(runs).filter(pl.col("read_at").dt.year() <= cut)
    buses = known.group_by("equipment_id", "actual").len().filter(pl.col("len") >= 12, pl.col("actual") > cut + 2)
    (years,) = runs.tables(cut, "from critical_years where indicator = 'life'")
    return with_default(years).join(buses, on="equipment_id")


def life_accuracy(runs: Runs, cuts: Sequence[int]) -> pl.DataFrame:
    cases = pl.concat((life_cases(runs, cut) for cut in cuts), how="vertical_relaxed")
    miss, far = pl.col("mid_year") - pl.col("actual"), pl.col("far_year").fill_null(float("inf"))
    scores = cases.group_by("method").agg(
        cases=pl.len(),
        without_year=miss.null_count(),
        mae_years=miss.abs().mean(),
        bias_years=miss.mean(),
        coverage=pl.col("actual").is_between("near_year", far).fill_null(False).mean(),
        median_width=(far - pl.col("near_year")).median(),
        without_far_year=pl.col("far_year").null_count(),
    )
    print(f"\n{runs.folder.name}, cut at the end of {', '.join(map(str, cuts))}", scores.sort("method"), sep="\n")
    return scores.filter(method="default")


def with_default(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows of the method that each run chose, once more under the name `default`."""
    return pl.concat([rows, rows.filter("is_default").with_columns(method=pl.lit("default"))])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("fleets", type=Path)
    parser.add_argument("--targets-only", action="store_true", help="leave out the further cuts and lanl-nodes")
    options = parser.parse_args()
    plain = pl.Config(tbl_formatting="ASCII_MARKDOWN", tbl_hide_column_data_types=True, tbl_hide_dataframe_shape=True)
    with TemporaryDirectory() as scratch, plain, pl.Config(float_precision=3, tbl_rows=-1, tbl_width_chars=160):
        reactors, buses = (Runs(options.fleets / name, Path(scratch)) for name in ("reactors", "madison-buses"))
        kg, life = kg_accuracy(reactors, (1994, 1999, 2004, 2009), 5), life_accuracy(buses, (1977, 1979, 1981))
        if not options.targets_only:
            kg_accuracy(reactors, (1987, 1992, 1997, 2002, 2007), 5)
            life_accuracy(buses, (1976, 1978, 1980, 1982))
            kg_accuracy(Runs(options.fleets / "lanl-nodes", Path(scratch)), (2000, 2002, 2004), 3)
    targets = {
        "reactors: RMSE at most 0.84 of the last value's": kg["ratio"].mean() <= 0.84,
        "reactors: 85 to 95% covered at each horizon": kg["coverage"].is_between(0.85, 0.95).all(),
        "buses: mid_year within 0.65 years": life["mae_years"].item() <= 0.65 and not life["without_year"].item(),
        "buses: 80 to 97% between near and far": 0.8 <= life["coverage"].item() <= 0.97,
    }
    print("", *(f"{'met   ' if met else 'MISSED'} {target}" for target, met in targets.items()), sep="\n")
    return int(not all(targets.values()))


if __name__ == "__main__":
    raise SystemExit(main())
