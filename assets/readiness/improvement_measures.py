"""What would raise each unit's readiness most."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.readiness.grades import staffing
from fleet_readiness.assets.readiness.lines import Lines
from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import reduce_slices
from readiness_math.units.reinforcement import gain_from_replacing


@table(
    key="unit, equipment_group, measure",
    published=True,
    checks={"gain_is_part_of_readiness": "gain between 0 and readiness_after"},
    columns="""
        unit
        equipment_group
        measure            text         add_machine, fill_establishment, replace_worst, cut_mttr (by a quarter) or
                                        raise_mtbf (by a quarter).
        readiness_after    probability  The unit's readiness after this one measure on this one line, 0 to 1.
        gain               number       Rise in the unit's readiness, 0 to 1.
        rank               integer      1 for the unit's largest gain. Ties go to the line whose own chance rises most.
        probability_after  probability  The line's own chance of being met after the measure, 0 to 1.
        machines_added     integer      Machines that the measure adds to those held.
        equipment_id       text         The machine that replace_worst replaces: the one whose Kg a new machine
                                        can be expected to beat by most.
    """,
)
def improvement_measures(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    machine_prospects: pl.DataFrame,
) -> pl.DataFrame:
    """The effect of five measures on each line that has a probability, ranked within its unit.
    An added machine has its group's Kg. A swap gains only the part of the old machine's shortfall that would last."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines.join(machine_prospects, on="machine"), failure_laws)
    before = lines.frame.with_columns(now=lines.probability).with_columns(
        others=(_product_before(reverse=False) * _product_before(reverse=True)).over("position"),
        staffing=staffing().over("position"),
        establishment=pl.col("authorised").sum().over("position"),
        vacant=(pl.col("authorised") - pl.col("held")).clip(0),
    )
    measures = pl.concat(
        [before.hstack(effect).with_columns(measure=pl.lit(name)) for name, effect in _effects(lines).items()],
        how="diagonal",
    )
    filled = (pl.min_horizontal("machines_added", "vacant") / pl.col("establishment")).fill_nan(0)
    after = pl.col("probability_after")
    return (
        measures.filter(pl.col("now").is_not_nan())
        .with_columns(after.clip(pl.col("now"), 1))  # no measure does harm, but rounding may
        .with_columns(readiness_after=(pl.col("staffing") + filled).clip(0, 1) * pl.col("others") * after)
        .with_columns(gain=pl.col("readiness_after") - pl.col("staffing") * pl.col("others") * pl.col("now"))
        .fill_nan(None)
        .sort(
            "position", -pl.col("gain"), pl.col("now") - after, "machines_added", nulls_last=True, maintain_order=True
        )
        .with_columns(rank=pl.when(pl.col("gain").is_not_null()).then(pl.col("gain").cum_count().over("position")))
    )


def _product_before(reverse: bool) -> pl.Expr:
    """Products from both sides leave a line out without dividing by a chance that may be 0."""
    return pl.col("now").cum_prod(reverse=reverse).shift(-1 if reverse else 1, fill_value=1)


def _effects(lines: Lines) -> dict[str, pl.DataFrame]:
    every, kg = np.arange(len(lines.held)), lines.kg
    none, vacant = np.zeros_like(every), np.maximum(lines.reinforcement.authorised - lines.held, 0)

    def effect(probability: Floats, added: Ints = none) -> pl.DataFrame:
        return pl.DataFrame({"probability_after": probability, "machines_added": added})

    worst = _worst_machines(lines)
    old = worst["kg"].to_numpy() * lines.lasting
    swapped = gain_from_replacing(lines.counts, lines.required, old, old + worst["rise"].to_numpy() * lines.lasting)
    swapped[lines.held == 0] = 0
    return {
        "add_machine": effect(lines.reinforcement.chance_with(every, none + 1), none + 1),
        "fill_establishment": effect(lines.reinforcement.chance_with(every, vacant), vacant),
        "replace_worst": effect(lines.probability + swapped).with_columns(worst["equipment_id"]),
        "cut_mttr": effect(lines.probability_with(kg / (kg + 0.75 * (1 - kg)), lines.lasting)),
        "raise_mtbf": effect(lines.probability_with(kg / (kg + (1 - kg) / 1.25), lines.lasting_with(1.25))),
    }


def _worst_machines(lines: Lines) -> pl.DataFrame:
    """A row for each line; nulls if it holds no machine."""
    # A bad year is partly bad luck, which would have passed without a new machine.
    rise = pl.min_horizontal(pl.col("typical_kg") - pl.col("calibrated_kg"), pl.col("group_kg") - pl.col("kg")).clip(0)
    ranked = lines.machines.select("machine", "equipment_id", "kg", rise=rise).with_row_index("row")
    ranked = ranked.sort(-pl.col("rise").round(12), "kg", "machine")
    ranks = np.argsort(ranked["row"].to_numpy()).astype(float)
    lowest = pl.Series(reduce_slices(np.minimum, ranks, lines.start, lines.stop, np.nan), nan_to_null=True)
    return ranked.select(pl.col("equipment_id", "kg", "rise").gather(lowest.cast(pl.Int64)))
