"""Requirement lines laid over their machines, so that all of them can be evaluated at once for any set of Kg."""

import math
from functools import cached_property

import numpy as np
import polars as pl

from fleet_readiness.assets.readiness.laws import lasting
from fleet_readiness.assets.readiness.requirement_lines import machines_by_line
from readiness_math.common.arrays import Flags, Floats, Ints
from readiness_math.common.slices import spread_out, sum_slices
from readiness_math.units.counts import Counts, Nesting
from readiness_math.units.mixed_missions import MixedLines
from readiness_math.units.reinforcement import Reinforcement


class Lines:
    """Arrays by line follow the rows of `frame`, and arrays by machine the rows of `machines`."""

    def __init__(
        self,
        requirement_lines: pl.DataFrame,
        unit_tree: pl.DataFrame,
        current_machines: pl.DataFrame,
        failure_laws: pl.DataFrame,
    ) -> None:
        groups = current_machines.select("equipment_group", "group_kg").unique()
        self.frame = requirement_lines.join(groups, on="equipment_group", how="left").sort(
            "equipment_group", "mission_hours", "position"
        )
        serving = current_machines.filter("is_in_service").join(unit_tree.select("unit", "position"), on="unit")
        self.machines, self.start, self.stop = machines_by_line(serving.sort("machine"), self.frame)
        self.kg: Floats = self.machines["kg"].to_numpy()
        self.required: Ints = self.frame["required"].to_numpy()
        self.held: Ints = self.stop - self.start
        self._laws = self.frame.select("equipment_group").join(
            failure_laws.filter("is_default"), on="equipment_group", how="left", maintain_order="left"
        )
        self.lasting = self.lasting_with(1)
        # An added machine has its group's Kg, as any machine without figures of its own does.
        self.spare: Floats = self.frame["group_kg"].to_numpy() * self.lasting

        # A machine's chance depends on the mission, so lines nest only within those of the same mission,
        # and each outermost line gets its own copy of its machines.
        parent = enclosing(self.frame, "equipment_group", "mission_hours")
        copied = np.where(parent < 0, self.held, 0)
        self._line_of_copy, self._machine_of_copy = spread_out(self.start, self.start + copied)
        outermost = np.maximum.accumulate(np.where(parent < 0, np.arange(len(parent)), 0))
        shift = (np.cumsum(copied) - copied - self.start)[outermost]
        self._nesting = Nesting(self.start + shift, self.stop + shift, parent)

    def lasting_with(self, mtbf_factor: float) -> Floats:
        """Each line's R(mission_hours), if up times were this many times as long."""
        return lasting(self._laws, self.frame["mission_hours"].to_numpy() / mtbf_factor)

    def total(self, by_machine: Floats | Flags) -> Floats:
        return sum_slices(by_machine.astype(float), self.start, self.stop)

    def expected_with(self, kg: Floats) -> Floats:
        """Each line's expected ready count; NaN if the chance of one of its machines is unknown."""
        return np.where(self.held > 0, self.total(kg) * self.lasting, 0)

    def probability_with(self, kg: Floats, lasting: Floats) -> Floats:
        probability = self._nesting.at_least(self._chances(kg, lasting), self.required)
        return np.where((self.held > 0) & np.isnan(self.total(kg) * lasting), np.nan, probability)

    def counts_with(self, kg: Floats) -> Counts:
        return self._nesting.counts(self._chances(kg, self.lasting))

    @cached_property
    def expected(self) -> Floats:
        return self.expected_with(self.kg)

    @cached_property
    def is_known(self) -> Flags:
        return ~np.isnan(self.expected)

    @cached_property
    def counts(self) -> Counts:
        """Each line's distribution, which means something only where `is_known`."""
        return self.counts_with(self.kg)

    @cached_property
    def probability(self) -> Floats:
        return np.where(self.is_known, self.counts.at_least(self.required), np.nan)

    @cached_property
    def reinforcement(self) -> Reinforcement:
        authorised = self.frame["authorised"].to_numpy()
        return Reinforcement(self.counts, authorised, self.held, self.required, self.expected, self.spare)

    def met_given_those_within(self) -> tuple[Floats, Flags]:
        """Each line's chance of being met given that all lines within it are, and where that is a lower bound."""
        chances = self._nesting.met_given_those_within(self._chances(self.kg, self.lasting), self.required)
        is_bound = np.zeros(len(chances), bool)
        if self.frame.n_unique(["equipment_group", "mission_hours"]) > self.frame.n_unique("equipment_group"):
            walk = self.frame.with_row_index("line").sort("equipment_group", "position")
            order = walk["line"].to_numpy()
            mixed = MixedLines(
                Nesting(self.start[order], self.stop[order], enclosing(walk, "equipment_group")),
                np.nan_to_num(self.kg),
                self.required[order],
                walk["mission_hours"].to_numpy(),
                np.nan_to_num(self.lasting[order]),
            )
            chances[order], is_bound[order] = mixed.met_given_those_within(chances[order], self.probability[order])
        return np.where(self.is_known, chances, np.nan), is_bound

    def _chances(self, kg: Floats, lasting: Floats) -> Floats:
        return np.nan_to_num(kg[self._machine_of_copy] * lasting[self._line_of_copy])


def enclosing(lines: pl.DataFrame, *alike: str) -> Ints:
    """The nearest line above each that agrees in these columns, or -1. Lines come sorted by them, then position."""
    offset = pl.struct(alike).rle_id().cast(pl.Int64) * 2**32
    spans = lines.select(start=offset + pl.col("position"), end=offset + pl.col("end_position"))
    parents: list[int] = []
    around = [(-1, math.inf)]
    for line, (start, end) in enumerate(spans.rows()):
        while around[-1][1] <= start:
            around.pop()
        parents.append(around[-1][0])
        around.append((line, end))
    return np.array(parents, np.int64)
