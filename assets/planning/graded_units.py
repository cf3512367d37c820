"""The graded units' lines, machines and vacancies, laid out for the mathematics of a plan for readiness."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from fleet_readiness.assets.readiness.requirement_lines import machines_by_line
from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import spread_out, sum_slices
from readiness_math.planning.unit_model import UnitModel

_MOST_VACANCIES = 100_000  # on one line, so that a mistyped `authorised` cannot fill the memory


@dataclass(frozen=True)
class GradedUnits:
    """`places` has the machines of renewal_needs and the vacancies, in the order of the model's machines.

    Its `row` is a machine's row in renewal_needs, and null for a vacancy, which may be filled from the plan's year
    number `vacant_from`.
    """

    names: list[str]
    places: pl.DataFrame
    model: UnitModel

    @classmethod
    def of(
        cls, needs: pl.DataFrame, planning_lines: pl.DataFrame, kg: Floats, is_retired: Floats
    ) -> "GradedUnits | None":
        """None if no graded unit has a forecast for all its machines. `kg` and `is_retired` are by year and machine.

        `needs` ends with the settled additions, which those two lack.
        """
        added = [(0, 0), (0, len(needs) - kg.shape[1])]
        kg, is_absent = np.pad(kg, added), np.pad(is_retired, added, constant_values=1)
        # The place of a machine that is coming or has been dropped is no vacancy.
        is_spoken_for = needs.select(
            pl.col("equipment_id").is_null() | pl.col("decision").eq_missing("drop")
        ).to_series()
        positions = planning_lines.select("unit", "position").unique()
        machines = (
            needs.with_row_index("row")
            .join(positions, on="unit", how="left", maintain_order="left")
            .with_columns(pl.col("position").fill_null(-1))
        )
        lines = planning_lines.filter("is_graded").sort("equipment_group", "position")
        placed, start, stop = machines_by_line(machines.select("row", "equipment_group", "position"), lines)
        rows, kg = placed["row"].to_numpy(), np.where(is_absent, 0, kg)
        held, taken = (
            np.stack([sum_slices(1.0 * present[rows], start, stop) for present in by_year])
            for by_year in (is_absent == 0, (is_absent == 0) | is_spoken_for.to_numpy())
        )
        unknown = sum_slices(np.isnan(kg[:, rows]).sum(axis=0).astype(float), start, stop)
        is_known = lines.select((pl.lit(unknown).sum().over("unit") == 0).alias("is_known")).to_series()
        lines, held, taken = lines.filter(is_known), held[:, is_known.to_numpy()], taken[:, is_known.to_numpy()]
        if lines.is_empty():
            return None

        everything = pl.concat([machines, _vacancies(lines, taken)], how="diagonal_relaxed")
        places, start, stop = machines_by_line(everything, lines)
        is_vacancy = places["equipment_id"].is_null().to_numpy()
        # A vacancy reads the last column, of zeros.
        own_kg = np.pad(kg, [(0, 0), (0, 1)])[:, places["row"].fill_null(len(needs)).to_numpy()]
        model = UnitModel(
            unit=lines["unit"].rank("dense").cast(pl.Int64).to_numpy() - 1,
            authorised=lines["authorised"].to_numpy(),
            required=lines["required"].to_numpy(),
            lasting=lines["lasting"].fill_null(0).to_numpy(),
            start=start,
            stop=stop,
            held=held,
            kg=own_kg,
            new_kg=places["renewed_kg"].to_numpy(),
            is_vacancy=is_vacancy,
        )
        return cls(lines["unit"].unique().sort().to_list(), places, model)


def _vacancies(lines: pl.DataFrame, held: Floats) -> pl.DataFrame:
    """A row for each machine that may be added. A place that is vacant in a subunit is not also vacant above it."""
    can_buy = lines.select(pl.all_horizontal(pl.col("new_cost", "new_kg", "lasting").is_not_null())).to_series()
    vacant = np.clip(lines["authorised"].to_numpy() - held, 0, _MOST_VACANCIES).astype(np.int64) * can_buy.to_numpy()
    own, within = np.zeros_like(vacant), _lines_within(lines)
    for line in np.flatnonzero(vacant[-1])[::-1].tolist():
        left = np.maximum(vacant[:, line] - own[:, line + 1 : within[line]].sum(axis=1), 0)
        own[:, line] = np.minimum.accumulate(left[::-1])[::-1]
    line, number = spread_out(np.zeros(len(lines), np.int64), own[-1])
    return lines[line].select(
        "unit",
        "equipment_group",
        "position",
        "lead_years",
        cost="new_cost",
        renewed_kg="new_kg",
        vacant_from=pl.Series((own[:, line] <= number).sum(axis=0)),
    )


def _lines_within(lines: pl.DataFrame) -> Ints:
    """For lines in order of group and position, the first line after those that lie within each."""
    return machines_by_line(lines, lines)[2]
