"""The calibrated distribution of each line's ready count."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.readiness.past import stop_history
from readiness_math.units.calibration import calibrate, down_counts
from readiness_math.units.stop_history import FAILURE

NEGLIGIBLE = 1e-12


@table(
    key="unit, equipment_group, ready_count",
    columns="""
        unit
        equipment_group
        ready_count  integer      A number of machines that are ready and last the mission.
        calibrated   probability  The share of the coming year to expect with exactly this number.
    """,
)
def calibrated_counts(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    machine_prospects: pl.DataFrame,
    watched_machines: pl.DataFrame,
    latest_stops: pl.LazyFrame,
) -> pl.DataFrame:
    """The ready count of each line that has a probability, allowing for drift and for machines that fail together."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines.join(machine_prospects, on="machine"), failure_laws)
    watched = watched_machines.sort("machine")
    history = stop_history(watched, latest_stops.filter(kind=FAILURE).collect())
    recent = history.after(watched["opens_hours"].to_numpy())
    lasting = np.nan_to_num(lines.lasting)
    counts = calibrate(
        lines.counts_with(lines.machines["calibrated_kg"].to_numpy()),
        lines.total(lines.machines["level_deviation"].fill_null(0).to_numpy()) * lasting,
        lasting,
        down_counts(recent, lines.machines["machine"].to_numpy() - 1, lines.start, lines.stop),
    )
    line, count, chance = counts.rows()
    kept = lines.is_known[line] & (chance >= NEGLIGIBLE)
    names = lines.frame.select("unit", "equipment_group")[line[kept]]
    return names.with_columns(ready_count=count[kept], calibrated=chance[kept].clip(0, 1))
