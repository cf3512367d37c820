"""How well each machine's failures were forecast a year ahead, on real fleets.

    python benchmarks/maintenance_accuracy.py FLEETS

FLEETS holds the fleet folders cincinnati-vehicles and lanl-nodes, which are copied and computed as of the end of each
year. The machines judged were in service in that year and the next. Cincinnati has no service dates, so there
they are those with an event before that year and another after the next.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from forecast_accuracy import Runs

CUTS = {"cincinnati-vehicles": range(2010, 2022), "lanl-nodes": range(1998, 2004)}


def errors(runs: Runs, cuts: range) -> pl.DataFrame:
    events, yearly = runs.tables(None, "event_records", "equipment_yearly")
    spans = events.group_by("equipment_id").agg(first=pl.min("down_at").dt.year(), last=pl.max("down_at").dt.year())
    rows = []
    for cut in cuts:
        [forecast] = runs.tables(cut, "maintenance_forecast")
        cases = forecast.filter(year=cut + 1)
        if runs.folder.name == "cincinnati-vehicles":
            cases = cases.join(spans.filter(pl.col("first") < cut, pl.col("last") > cut + 1), "equipment_id")
        for name, year in (("before", cut), ("actual", cut + 1)):
            counts = yearly.filter(year=year).select("equipment_id", "covered_share", pl.col("failures").alias(name))
            cases = cases.join(counts.filter(pl.col("covered_share") > 0.9).drop("covered_share"), "equipment_id")
        error, baseline = (((pl.col(name) - pl.col("actual")) ** 2).mean().sqrt() for name in ("failures", "before"))
        held = pl.col("actual").is_between("failures_low", "failures_high").mean()
        rows.append(cases.select(cut=cut, cases=pl.len(), of_last_years=error / baseline, band_held=held))
    return pl.concat(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fleets", type=Path)
    fleets = parser.parse_args().fleets
    with TemporaryDirectory() as scratch, pl.Config(tbl_rows=20, float_precision=3):
        for name, cuts in CUTS.items():
            print(name, errors(Runs(fleets / name, Path(scratch)), cuts))
