"""How well the forecast of retirements and the priority list do on real fleets.

    python benchmarks/replacement_accuracy.py FLEETS [--cuts 2012 2015 2018]

FLEETS holds the fleet folders cincinnati-vehicles and seattle-vehicles, which are copied. Cincinnati is run as of the
end of each year, so that its service dates are inferred anew. The truth is the machines that have an order after the
cut, and their last within three years of it. The plan's renewals in its years 5 to 8 are held against the machines
whose last order is in those years, and not in the year of their first. Seattle is ranked without its stated years,
and compared with them.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from forecast_accuracy import Runs


def retirements(runs: Runs, cuts: list[int]) -> pl.DataFrame:
    [events] = runs.tables(None, "event_records")
    year = pl.col("down_at").dt.year()
    spans = events.group_by("equipment_id").agg(first=year.min(), last=year.max())
    rows = []
    for cut in cuts:
        forecast, plan = runs.tables(cut, "retirement_forecast", "renewal_plan")
        expected = float(forecast.filter(pl.col("year") <= cut + 3)["expected"].sum())
        actual = spans.filter(pl.col("first") <= cut, pl.col("last").is_between(cut + 1, cut + 3)).height
        rows.append({"cut": cut, "expected": expected, "actual": actual, "error": expected / actual - 1})
        if cut + 8 < spans.select(pl.max("last")).item():
            rows[-1]["planned_5_to_8"] = plan["year"].is_between(cut + 5, cut + 8).sum()
            rows[-1]["actual_5_to_8"] = (
                spans.filter(pl.col("first") < pl.col("last"))["last"].is_between(cut + 5, cut + 8).sum()
            )
    return pl.DataFrame(rows)


def ranking(runs: Runs) -> pl.DataFrame:
    with (runs.folder / "readiness.toml").open("a", encoding="utf-8") as settings:
        settings.write('\n[renewal]\ncriteria = ["kg", "life", "cost", "history"]\n')
    needs, register = runs.tables(None, "renewal_needs", "equipment")
    machines = (
        needs.join(register.select("equipment_id", "replace_in"), on="equipment_id")
        .select("equipment_id", "priority", "replace_in", age=-pl.col("age_years"))
        .drop_nulls()
    )
    return pl.concat(
        machines.sort(order, "equipment_id").select(
            ranked_by=pl.lit(order),
            rank_correlation=pl.corr(order, "replace_in", method="spearman"),
            first_tenth_due_by_2016=(pl.col("replace_in").head(machines.height // 10) <= 2016).mean(),
        )
        for order in ("priority", "age")
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fleets", type=Path)
    parser.add_argument("--cuts", type=int, nargs="*", default=list(range(2011, 2019)))
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        print(ranking(Runs(arguments.fleets / "seattle-vehicles", Path(scratch))))
        print(retirements(Runs(arguments.fleets / "cincinnati-vehicles", Path(scratch)), arguments.cuts))
