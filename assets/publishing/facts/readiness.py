"""The least ready machines and units, the groups that fail ever more, and where repairs wait."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.facts.fact import Fact, facts
from fleet_readiness.assets.readiness.grades import all_of


@facts(order=10)
def worst_machines(report_machines: pl.DataFrame) -> Iterator[Fact]:
    machines = report_machines.select("equipment_id", "is_in_service", kg="overall_kg").filter(
        "is_in_service", pl.col("kg") < 1
    )
    worst = machines.sort("kg", "equipment_id").head(5).select("equipment_id", "kg").rows()
    if worst:
        yield Fact("Lowest Kg", ", ".join(f"{name} ({formats.share(kg)})" for name, kg in worst))


@facts(order=20)
def grades(unit_readiness: pl.DataFrame) -> Iterator[Fact]:
    units = unit_readiness.drop_nulls("grade").sort("readiness", "unit")
    if by_grade := units.group_by("grade", maintain_order=True).agg("unit").rows():
        yield Fact("Units", "; ".join(f"{grade.replace('_', ' ')}: {listed(names, 3)}" for grade, names in by_grade))


@facts(order=22)
def tasks(task_readiness: pl.DataFrame) -> Iterator[Fact]:
    """A task's chance is the product over its unit's lines, as a unit's is."""
    chances = (
        task_readiness.sort("equipment_group")
        .group_by("task", "unit")
        .agg(pl.col("starts").min(), chance=all_of("probability_throughout"))
        .drop_nulls("chance")
        .sort("chance", "starts", "task", "unit")
    )
    named = [f"{task} ({unit}, {starts}): {formats.percent(chance)}" for task, unit, starts, chance in chances.rows()]
    if named:
        yield Fact("Tasks", f"chance of enough machines throughout {listed(named, 2)}")


@facts(order=30)
def ageing(failure_trend: pl.DataFrame) -> Iterator[Fact]:
    worsening = failure_trend.filter(verdict="worsening").sort("failures", "equipment_group", descending=[True, False])
    ways = {"age": "with age", "calendar": "over calendar time (ages are unknown)"}
    parts = [
        f"{way} in {listed(groups, 3)}"
        for scale, way in ways.items()
        if len(groups := worsening.filter(time_scale=scale)["equipment_group"])
    ]
    if parts:
        yield Fact("Worsening", f"failures come faster {'; '.join(parts)}")


@facts(order=40)
def bottleneck(stage_summary: pl.DataFrame) -> Iterator[Fact]:
    stages = stage_summary.sort("ready_gain", descending=True, nulls_last=True)
    if stages.height > 2 and (gain := stages["ready_gain"][0]):
        text = f"{stages['stage'][0]}: halving its stay adds {formats.percent(gain)} of the fleet to ready"
        yield Fact("Bottleneck", text)
