"""What a crew or a stock of parts does to the lines. Each is an option that cuts some machines' repair time."""

import numpy as np
import polars as pl

from fleet_readiness.assets.readiness.lines import Lines
from fleet_readiness.assets.readiness.requirement_lines import machines_by_line
from readiness_math.common.arrays import Floats
from readiness_math.common.slices import batches, spread_out
from readiness_math.units.counts import separate_counts

_GROUP = "equipment_group"
_OPTION = ["measure", "workshop", "part"]
_MOST_OPTIONS = 10  # of one measure on one line
_WORTH_NAMING = 0.1  # of the largest saving in the group
_CERTAIN = 1 - 1e-12


def with_shorter_repairs(kg: Floats, cut: Floats | float) -> Floats:
    """Kg when MTTR falls by this share. A machine that was never up has no MTBF to gain from."""
    return np.divide(kg, kg + (1 - cut) * (1 - kg), out=kg.copy(), where=kg > 0)


def crew_options(lines: Lines, workshop_machines: pl.DataFrame, savings: pl.DataFrame) -> pl.DataFrame:
    """Each line with each workshop that repairs some of its machines."""
    served, start, stop = machines_by_line(workshop_machines, lines.frame)
    line, row = spread_out(start, stop)
    return (
        served.select("workshop", _GROUP, "machines")[row]
        .with_columns(line=line)
        .group_by("line", "workshop", _GROUP)
        .agg(pl.sum("machines"))
        .join(savings, on=["workshop", _GROUP])
        .with_columns(measure=pl.lit("add_crew"), is_upper_bound=False)
    )


def part_options(lines: Lines, savings: pl.DataFrame, spares_plan: pl.DataFrame, holding_rate: float) -> pl.DataFrame:
    """Each line with the parts that are the best buy for some group, and with the whole plan."""
    bought = spares_plan.filter(pl.col("to_buy") > 0).sort("part")
    each = savings.filter(pl.col("cut") > 0).join(
        bought.select("part", "component", parts_added="to_buy", yearly_cost=pl.col("cost") * holding_rate), on="part"
    )
    # The very best ratio often belongs to a cheap part that changes next to nothing.
    best = (
        each.filter(pl.col("cut") >= _WORTH_NAMING * pl.col("cut").max().over(_GROUP, "is_upper_bound"))
        .sort("is_upper_bound", -pl.col("cut") / pl.col("yearly_cost"), "part")
        .unique(_GROUP, keep="first")
    )
    options = [each.join(best, on="part", how="semi").with_columns(measure=pl.lit("stock_part"))]
    if bought.height > 1:
        together = each.sort("part").group_by(_GROUP).agg(pl.sum("cut").clip(0, 1), pl.col("is_upper_bound").any())
        cost, count = float(bought["cost"].sum()) * holding_rate, pl.lit(bought["to_buy"].sum(), pl.Int64)
        options.append(together.with_columns(measure=pl.lit("stock_all_parts"), yearly_cost=cost, parts_added=count))
    held = lines.frame.select(_GROUP, line=pl.int_range(pl.len()), machines=pl.Series(lines.held))
    return pl.concat(options, how="diagonal").join(held.filter(pl.col("machines") > 0), on=_GROUP)


def best_options(
    lines: Lines, before: pl.DataFrame, options: pl.DataFrame, workshop_machines: pl.DataFrame
) -> pl.DataFrame:
    """For each line and measure, the option that raises the line's chance most for the money.

    An option helps all the lines whose machines it reaches, so `readiness_after` has it on all those of the unit, and
    `shared_gain` adds the other graded units of the same depth. `before` has a row for each line, in order.
    """
    cost, now, after = pl.col("yearly_cost"), pl.col("now"), pl.col("probability_after")

    def best_first(benefit: pl.Expr) -> list[pl.Expr]:
        return [pl.col("is_upper_bound"), cost.is_null(), -benefit / cost.fill_null(1), *map(pl.col, _OPTION)]

    tried = (
        options.sort(best_first(pl.col("cut") * pl.col("machines")))
        .filter(pl.int_range(pl.len()).over("line", "measure") < _MOST_OPTIONS)
        .drop(_GROUP)
        .join(before.with_columns(line=pl.int_range(pl.len())).filter(now.is_not_nan()), on="line")
        .sort("line", *_OPTION)
    )
    tried = tried.with_columns(probability_after=_chances(lines, tried, workshop_machines))

    # Lines with no chance are counted apart, so that the product over the lines left alone needs no division by 0.
    def untouched(whole: str, part: pl.Expr) -> pl.Expr:
        return pl.col(whole) - part.sum().over("position", *_OPTION)

    is_hopeless, log = now == 0, pl.when(now > 0).then(now.log()).otherwise(now * 0)
    units = before.group_by("position").agg(hopeless=is_hopeless.sum(), logs=log.sum())
    others = untouched("logs", log).exp() * (untouched("hopeless", is_hopeless) == 0)
    after_all = pl.col("staffing") * others * after.product().over("position", *_OPTION)
    gain = pl.col("readiness_after") - pl.col("readiness")
    graded_gain = pl.when("is_graded", pl.struct("position", *_OPTION).is_first_distinct()).then(gain.fill_nan(0))
    return (
        tried.join(units, on="position", maintain_order="left")
        .with_columns(readiness_after=after_all.clip(pl.col("readiness"), 1))
        .with_columns(shared_gain=pl.when("is_graded").then(graded_gain.sum().over("depth", *_OPTION)).otherwise(gain))
        .with_columns(pl.col("is_upper_bound").any().over("position", *_OPTION))
        .sort(best_first(after - now))
        .unique(["line", "measure"], keep="first", maintain_order=True)
    )


def _chances(lines: Lines, tried: pl.DataFrame, workshop_machines: pl.DataFrame) -> Floats:
    """The exact chance of each row's line, with the cut on those of its machines that the option reaches."""
    served = lines.machines.join(workshop_machines, on=["unit", _GROUP], how="left", maintain_order="left")
    numbers = pl.concat([tried["workshop"], served["workshop"]]).rank("dense").fill_null(0).to_numpy()
    workshop, workshop_of_machine = numbers[: tried.height], numbers[tried.height :]
    line, cut = tried["line"].to_numpy(), tried["cut"].to_numpy()
    chances: Floats = lines.probability[line]
    unsettled = np.flatnonzero((chances < _CERTAIN) & (cut > 0))
    for batch in batches(lines.held[line[unsettled]]) if len(unsettled) else ():
        rows = unsettled[batch]
        owner, machine = spread_out(lines.start[line[rows]], lines.stop[line[rows]])
        row = rows[owner]
        is_reached = (workshop[row] == 0) | (workshop[row] == workshop_of_machine[machine])
        ready = with_shorter_repairs(lines.kg[machine], cut[row] * is_reached) * lines.lasting[line[row]]
        counts = separate_counts(ready, lines.held[line[rows]])
        chances[rows] = np.maximum(counts.at_least(lines.required[line[rows]]), chances[rows])
    return chances
