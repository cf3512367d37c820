"""The spare machines that lines lack, the best buy, the busiest workshops and the stock to buy."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.publishing.charts.spares import overall
from fleet_readiness.assets.publishing.facts.fact import Fact, facts
from fleet_readiness.assets.publishing.formats import about, amount, money, percent
from fleet_readiness.assets.publishing.report.sections.measures import useful_measures


@facts(order=21)
def spare_machines(fleet_readiness: pl.DataFrame) -> Iterator[Fact]:
    lines = fleet_readiness.with_columns(spares=(pl.col("held") - pl.col("required")))
    short = lines.filter(~pl.col("is_assumed"), pl.col("spare_machines") > pl.col("spares"))
    names = [
        f"{unit} ({group}) needs {counted(needed, 'spare')} beyond the {required:,} required, and holds {held:,} in all"
        for unit, group, needed, required, held in short.sort("probability", "unit", "equipment_group")
        .select("unit", "equipment_group", "spare_machines", "required", "held")
        .rows()
    ]
    if names:
        others = f"; too few in {counted(len(names) - 1, 'more line')}" if names[1:] else ""
        yield Fact("Spare machines", names[0] + others)


@facts(order=23)
def best_buy(
    improvement_measures: pl.DataFrame, unit_readiness: pl.DataFrame, fleet_readiness: pl.DataFrame, currency: str
) -> Iterator[Fact]:
    measures = useful_measures(improvement_measures, unit_readiness, fleet_readiness)
    lacking = measures["lacks"].drop_nulls().unique().sort()
    left_out = f"; some measures are not compared, for want of {listed(lacking)}" if len(lacking) else ""
    for best in measures.drop_nulls("point_cost").head(1).iter_rows(named=True):
        yield Fact(
            "Best buy",
            f"{best['action']}, for {best['equipment_group']} in {best['unit']}: readiness from "
            f"{percent(best['readiness_before'])} to an estimated {percent(best['readiness_after'])}, for "
            f"{money(about(best['yearly_cost']), currency)} a year{left_out}",
        )


@facts(order=42)
def crews(workshop_load: pl.DataFrame) -> Iterator[Fact]:
    today = workshop_load.filter("is_current").sort(-pl.col("wait_hours"), "workshop")
    names = [
        f"{name} ({percent(busy)} busy, a wait of {amount(round(wait, 2))} h)"
        for name, busy, wait in today["workshop", "utilisation", "wait_hours"].rows()
    ]
    if names:
        yield Fact("Workshops", listed(names, 2))


@facts(order=44)
def stock(spares_plan: pl.DataFrame, currency: str) -> Iterator[Fact]:
    if spares_plan["recommended"].count():
        sums = pl.sum("to_buy"), pl.sum("cost"), overall("fill_rate"), overall("fill_rate_after")
        parts, cost, now, after = spares_plan.select(sums).row(0)
        text = f"{percent(now)} of demands are met from the shelf"
        if parts:
            text += f"; {counted(parts, 'more part')}, for {money(cost, currency)}, would make that {percent(after)}"
        yield Fact("Spare parts", text)
