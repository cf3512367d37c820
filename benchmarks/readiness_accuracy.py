"""How well the outlook, the calibrated probability and replace_worst did on real fleets, computed as of earlier days.

    python benchmarks/readiness_accuracy.py FLEETS [outlook] [lines]

FLEETS holds the fleet folders nyc-elevators and lanl-nodes; docs/accuracy.md says where their data can be had.
The forecasts are the published tables of each earlier day. What happened is counted here, from all the stops.
"""

import argparse
from contextlib import closing
from datetime import date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from forecast_accuracy import Runs

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.scans import scan_frame
from fleet_readiness.assets.engine.scheduler import run_steps
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.loading import load_inbox
from fleet_readiness.assets.settings import read_settings
from fleet_readiness.assets.time_zones import to_utc

LINE = ["unit", "equipment_group"]
DAYS_AHEAD = (1, 2, 3, 7, 14, 21, 30)
GRID = timedelta(minutes=10)


class DailyRuns(Runs):
    def at(self, day: date | None, *names: str) -> list[pl.DataFrame]:
        """These tables as of this day, or on all the records."""
        folder, steps, needed = FleetFolder(self.folder), all_steps(), set(names)
        settings = read_settings(folder.settings)
        for step in reversed(steps.values()):
            needed.update(step.inputs if step.name in needed else ())
        with closing(Builder(folder, settings.model_copy(update={"as_of": day or settings.as_of}))) as builder:
            load_inbox(builder)
            for outcome in run_steps(builder, [s for s in steps.values() if s.name in needed and not s.is_loaded]):
                if outcome.offenders:
                    raise SystemExit(f"{outcome.step.name} failed its checks: {outcome.offenders}")
            return [scan_frame(builder.results.files(name)).collect() for name in names]


def end_of(day: date, zone: str) -> datetime:
    return pl.select(to_utc(pl.lit(day + timedelta(days=1)).cast(pl.Datetime("us")), zone)).item()


def outlook(runs: DailyRuns, zone: str, cuts: list[date]) -> None:
    """By station, squared errors as a share of those of two long-run figures: by availability, and by Kg."""
    stops, machines, coverage = runs.at(None, "stops", "current_machines", "coverage")
    rows = []
    for cut in cuts:
        forecast, recent, lines = runs.at(cut, "readiness_outlook", "recent_reliability", "fleet_readiness")
        held = recent.filter("is_in_service").with_columns(pl.col("availability", "kg").fill_null(strategy="mean"))
        long_run = held.group_by(LINE).agg(pl.col("availability", "kg").sum())
        lines = lines.select(*LINE, "held", "required", published="probability").join(long_run, on=LINE)
        for ahead in (days for days in DAYS_AHEAD if cut + timedelta(days=days) <= coverage["as_of"][0]):
            at = end_of(day := cut + timedelta(days=ahead), zone)
            down = stops.filter("is_first", pl.col("starts_at") < at, (pl.col("ends_at") > at) | pl.col("is_ongoing"))
            down = machines.join(down, on="machine", how="semi").group_by(LINE).agg(down=pl.len())
            cases = lines.join(forecast.filter(date=day), on=LINE).join(down, on=LINE, how="left")
            rows.append(cases.with_columns(ahead=ahead, ready=pl.col("held") - pl.col("down").fill_null(0)))

    def error(name: str, outcome: pl.Expr) -> pl.Expr:
        return ((pl.col(name) - outcome) ** 2).mean()

    ready, is_met = pl.col("ready"), (pl.col("ready") >= pl.col("required")).cast(pl.Float64)
    scores = pl.concat(rows).group_by("ahead").agg(
        cases=pl.len(),
        count_against_availability=error("expected_ready", ready) / error("availability", ready),
        count_against_kg=error("expected_ready", ready) / error("kg", ready),
        chance_against_published=error("probability", is_met) / error("published", is_met),
    )  # fmt: skip
    print(scores.sort("ahead"))


def down_share(stops: pl.DataFrame, opens: datetime, closes: datetime) -> np.ndarray:
    """The share of the time with at least 1, 2, ... 10 machines down, sampled every ten minutes."""
    times = np.arange(opens + GRID / 3, closes, GRID)
    begun, ended = (np.searchsorted(stops[edge].sort().to_numpy(), times) for edge in ("starts_at", "ends_at"))
    return ((begun - ended)[:, None] >= np.arange(1, 11)).mean(axis=0)


def lines(runs: DailyRuns, zone: str, cuts: list[date], days: int, least: int, *, by_unit: bool = False) -> None:
    """Log loss of "at least j down" for j from 1 to 10, and the Kg that replace_worst credits against what came."""
    stops, machines = runs.at(None, "stops", "machines")
    failures = stops.filter("is_first", "is_failure").join(machines.select("machine", "equipment_id"), on="machine")
    losses, swaps = [], []
    for cut in cuts:
        names = ("ready_count_distribution", "fleet_readiness", "current_machines", "machine_prospects")
        counts, figures, current, prospects, measures = runs.at(cut, *names, "improvement_measures")
        opens, closes = end_of(cut, zone), end_of(cut + timedelta(days=days), zone)
        chosen = figures.filter(pl.col("held") >= least, (pl.col("unit") != "fleet") == by_unit)
        for line in chosen.drop_nulls("probability").iter_rows(named=True):
            key = {name: line[name] for name in LINE}
            held = current.filter("is_in_service", equipment_group=key["equipment_group"])
            held = (held.filter(**key) if by_unit else held).join(prospects, on="machine")
            if (held["retired"] <= closes.date()).sum() > len(held) / 10:
                continue
            own = failures.join(held, on="equipment_id", how="semi")
            for down, share in enumerate(down_share(own, opens, closes)[: len(held)], start=1):
                enough = counts.filter(pl.col("ready_count") > len(held) - down, **key)
                met = np.clip(
                    [enough[name].max() or 0 for name in ("calibrated_at_least", "at_least")], 1e-12, 1 - 1e-12
                )
                losses.append(-share * np.log1p(-met) - (1 - share) * np.log(met))
            within = pl.col("ends_at").clip(opens, closes) - pl.col("starts_at").clip(opens, closes)
            lost = own.group_by("equipment_id").agg(lost=within.sum() / (closes - opens))
            held = held.join(lost, on="equipment_id", how="left").with_columns(pl.col("lost").fill_null(0))
            old = held.filter(equipment_id=measures.filter(measure="replace_worst", **key)["equipment_id"][0])
            old, lowest = old.row(0, named=True), held.sort("kg", "machine").row(0, named=True)
            promised = max(min(old["typical_kg"] - old["calibrated_kg"], old["group_kg"] - old["kg"]), 0)
            usual = held["lost"].mean()
            swaps.append((promised, old["lost"] - usual, lowest["group_kg"] - lowest["kg"], lowest["lost"] - usual))
    ours, published = np.mean(losses, axis=0)
    print(f"  {len(losses)} cases: log loss {ours:.4f} calibrated, {published:.4f} published ({ours / published:.3f})")
    text = (
        "  replace_worst credited a Kg of {:.3f} and {:.3f} came; the lowest Kg's whole gap was {:.3f} and {:.3f} came"
    )
    print(text.format(*np.mean(swaps, axis=0)), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fleets", type=Path)
    parser.add_argument("parts", nargs="*", default=["outlook", "lines"])
    arguments, new_york = parser.parse_args(), "America/New_York"
    with TemporaryDirectory() as scratch, pl.Config(float_precision=3):
        elevators, nodes = (
            DailyRuns(arguments.fleets / name, Path(scratch)) for name in ("nyc-elevators", "lanl-nodes")
        )
        if "outlook" in arguments.parts:
            print("Elevators, the outlook by station from each day of 22 March to 19 May 2018")
            outlook(elevators, new_york, [date(2018, 3, 22) + timedelta(days=day) for day in range(59)])
        if "lines" in arguments.parts:
            for month, day, years in ((8, 31, range(1998, 2005)), (2, 28, range(1998, 2005))):
                print(f"Nodes, by system, a year ahead from each {date(2001, month, day):%d %B}")
                lines(nodes, "UTC", [date(year, month, day) for year in years], 365, 16)
            print("Elevators, by station, 30 days ahead")
            lines(elevators, new_york, [date(2018, 3, 23), date(2018, 4, 6), date(2018, 4, 20)], 30, 1, by_unit=True)


if __name__ == "__main__":
    main()
