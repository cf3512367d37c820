"""What would raise each unit's readiness most, and at what cost."""

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.measures.shorter_repairs import (
    best_options,
    crew_options,
    part_options,
    with_shorter_repairs,
)
from fleet_readiness.assets.measures.workshop_load import crew_savings
from fleet_readiness.assets.readiness.grades import is_graded, staffing
from fleet_readiness.assets.readiness.lines import Lines
from readiness_math.common.arrays import Floats, Ints
from readiness_math.common.slices import reduce_slices
from readiness_math.units.reinforcement import gain_from_replacing

MACHINE_MEASURES = ("add_machine", "fill_establishment", "replace_worst")


@table(
    key="unit, equipment_group, measure",
    published=True,
    checks={"gain_is_part_of_readiness": "gain between 0 and readiness_after"},
    columns="""
        unit
        equipment_group
        measure            text         add_machine, fill_establishment, replace_worst, cut_mttr (by a quarter),
                                        raise_mtbf (by a quarter), add_crew, stock_part (one part, up to its
                                        recommended stock) or stock_all_parts (the whole of spares_plan).
        readiness_after    probability  The unit's readiness after this one measure, 0 to 1. A crew or a part acts on
                                        all the unit's lines that it reaches, and any other measure on this line.
        gain               number       Rise in the unit's readiness, 0 to 1.
        rank               integer      1 for the unit's largest gain. Ties go to the line whose own chance rises most.
        probability_after  probability  The line's own chance of being met after the measure, 0 to 1.
        machines_added     integer      Machines that the measure adds to those held.
        equipment_id       text         The machine that replace_worst replaces: the one whose Kg a new machine
                                        can be expected to beat by most.
        yearly_cost        number       What the whole measure costs a year; null where no price is known.
        gain_per_cost      number       gain / yearly_cost; null where no price is known, or nothing is bought.
        shared_gain        number       gain, plus that of the other graded units at the same depth which the same
                                        crew or stock serves.
        workshop           text         The workshop that add_crew adds to.
        component          text         The part that stock_part buys.
        parts_added        integer      How many parts are bought.
        is_upper_bound     flag         The parts list implies more waiting than the records hold, so the gain is the
                                        most that the records allow.
        lacks              text         The input that would price it: replacement_cost, life_years or crew_cost.
    """,
)
def improvement_measures(
    requirement_lines: pl.DataFrame,
    unit_tree: pl.DataFrame,
    current_machines: pl.DataFrame,
    failure_laws: pl.DataFrame,
    machine_prospects: pl.DataFrame,
    machine_costs: pl.DataFrame,
    workshop_machines: pl.DataFrame,
    workshop_load: pl.DataFrame,
    spares_plan: pl.DataFrame,
    part_savings: pl.DataFrame,
    spares__holding_rate: float,
) -> pl.DataFrame:
    """The effect and the yearly cost of each measure on each line that has a probability, ranked within its unit.
    An added machine has its group's Kg. A swap gains only the part of the old machine's shortfall that would last."""
    if requirement_lines.is_empty():
        return pl.DataFrame()
    lines = Lines(requirement_lines, unit_tree, current_machines.join(machine_prospects, on="machine"), failure_laws)
    before = _before(lines, unit_tree)
    measures = [_on_one_line(lines, before, machine_costs)]
    if not (workshop_load.is_empty() and part_savings.is_empty()):
        crews = crew_options(lines, workshop_machines, crew_savings(workshop_machines, workshop_load))
        parts = part_options(lines, part_savings, spares_plan, spares__holding_rate)
        best = best_options(lines, before, pl.concat([crews, parts], how="diagonal_relaxed"), workshop_machines)
        lacks = pl.when(pl.col("yearly_cost").is_null()).then(pl.lit("crew_cost"))
        measures.append(best.with_columns(machines_added=0, lacks=lacks))
    gain, cost, rise = pl.col("gain"), pl.col("yearly_cost"), pl.col("probability_after") - pl.col("now")
    return (
        pl.concat(measures, how="diagonal_relaxed")
        .with_columns(gain=pl.col("readiness_after") - pl.col("readiness"))
        .fill_nan(None)
        .sort("position", -gain, -rise, "machines_added", nulls_last=True, maintain_order=True)
        .with_columns(
            rank=pl.when(gain.is_not_null()).then(gain.cum_count().over("position")),
            gain_per_cost=pl.when(cost > 0).then(gain / cost),
            shared_gain=pl.when(gain.is_not_null()).then(pl.max_horizontal("shared_gain", gain)),
        )
    )


def _before(lines: Lines, unit_tree: pl.DataFrame) -> pl.DataFrame:
    """Each line with its chance `now`, the chance of its unit's `others`, and its unit's figures."""
    return (
        lines.frame.join(unit_tree.select("unit", "depth"), on="unit", maintain_order="left")
        .with_columns(now=lines.probability, with_figures=lines.total(lines.machines["has_figures"].to_numpy()))
        .with_columns(
            others=(_product_before(reverse=False) * _product_before(reverse=True)).over("position"),
            staffing=staffing().over("position"),
            is_graded=is_graded().over("position"),
            establishment=pl.col("authorised").sum().over("position"),
            vacant=(pl.col("authorised") - pl.col("held")).clip(0),
        )
        .with_columns(readiness=pl.col("staffing") * pl.col("others") * pl.col("now"))
    )


def _on_one_line(lines: Lines, before: pl.DataFrame, machine_costs: pl.DataFrame) -> pl.DataFrame:
    """The measures that need no workshop and no parts list."""
    measures = pl.concat(
        [before.hstack(effect).with_columns(measure=pl.lit(name)) for name, effect in _effects(lines).items()],
        how="diagonal",
    )
    filled = (pl.min_horizontal("machines_added", "vacant") / pl.col("establishment")).fill_nan(0)
    after, buys = pl.col("probability_after"), pl.col("measure").is_in(MACHINE_MEASURES)
    bought = pl.col("machines_added") + pl.col("equipment_id").is_not_null()
    costs = machine_costs.select("equipment_group", "yearly_cost", "lacks")
    return (
        measures.filter(pl.col("now").is_not_nan())
        .join(costs, on="equipment_group", how="left", maintain_order="left")
        .with_columns(after.clip(pl.col("now"), 1))  # no measure does harm, but rounding may
        .with_columns(
            readiness_after=(pl.col("staffing") + filled).clip(0, 1) * pl.col("others") * after,
            yearly_cost=pl.when(buys).then(bought * pl.col("yearly_cost")),
            lacks=pl.when(buys).then("lacks"),
            is_upper_bound=False,
            **dict.fromkeys(("shared_gain", "workshop", "component", "parts_added")),
        )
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
        "cut_mttr": effect(lines.probability_with(with_shorter_repairs(kg, 0.25), lines.lasting)),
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
