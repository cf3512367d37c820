"""Requirement lines laid over their machines, so that all of them can be evaluated at once for any set of Kg."""

from functools import cached_property

import numpy as np
import polars as pl

from fleet_readiness.assets.readiness.laws import lasting
from fleet_readiness.assets.readiness.requirement_lines import machines_by_line
from readiness_math._arrays import Flags, Floats, Ints
from readiness_math._counts import Counts, Nesting
from readiness_math._reinforcement import Reinforcement
from readiness_math._slices import spread_out, sum_slices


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

        # A machine's chance depends on the mission, so lines nest only within those of the same mission,
        # and each outermost line gets its own copy of its machines.
        parent, outermost = self.enclosing("equipment_group", "mission_hours")
        copied = np.where(parent < 0, self.held, 0)
        self._line_of_copy, self._machine_of_copy = spread_out(self.start, self.start + copied)
        shift = (np.cumsum(copied) - copied - self.start)[outermost]
        self.nesting = Nesting(self.start + shift, self.stop + shift, parent)

    def enclosing(self, *alike: str) -> tuple[Ints, Ints]:
        """By line, the nearest line above it that agrees in these columns (or -1), and the outermost (or itself)."""
        walk = self.frame.with_row_index("line").sort(*alike, "position")
        offset = pl.struct(alike).rle_id().cast(pl.Int64) * 2**32
        spans = walk.select("line", offset + pl.col("position"), (offset + pl.col("end_position")).alias("end"))
        parent, outermost = [-1] * len(walk), [0] * len(walk)
        around: list[tuple[int, int]] = []
        for line, position, end in spans.rows():
            while around and around[-1][1] <= position:
                around.pop()
            parent[line] = around[-1][0] if around else -1
            around.append((line, end))
            outermost[line] = around[0][0]
        return np.array(parent, np.int64), np.array(outermost, np.int64)

    def lasting_with(self, mtbf_factor: float) -> Floats:
        """Each line's R(mission_hours), if up times were this many times as long."""
        return lasting(self._laws, self.frame["mission_hours"].to_numpy() / mtbf_factor)

    def total(self, by_machine: Floats | Flags) -> Floats:
        return sum_slices(by_machine.astype(float), self.start, self.stop)

    def expected(self, kg: Floats) -> Floats:
        """Each line's expected ready count; NaN if the chance of one of its machines is unknown."""
        return np.where(self.held > 0, self.total(kg) * self.lasting, 0)

    def chances(self, kg: Floats, lasting: Floats) -> Floats:
        """By copy of a machine, as `nesting` needs them. Unknown is 0, so results must be masked by `expected`."""
        return np.nan_to_num(kg[self._machine_of_copy] * lasting[self._line_of_copy])

    def probability(self, kg: Floats, lasting: Floats) -> Floats:
        counts = self.nesting.counts(self.chances(kg, lasting))
        return np.where(np.isnan(self.expected(kg)), np.nan, counts.at_least(self.required))

    @cached_property
    def counts(self) -> Counts:
        return self.nesting.counts(self.chances(self.kg, self.lasting))

    @cached_property
    def is_known(self) -> Flags:
        return ~np.isnan(self.expected(self.kg))

    @cached_property
    def reinforcement(self) -> Reinforcement:
        """An added machine has its group's Kg, as any machine without figures of its own does."""
        spare = self.frame["group_kg"].to_numpy() * self.lasting
        authorised = self.frame["authorised"].to_numpy()
        return Reinforcement(self.counts, authorised, self.held, self.required, self.expected(self.kg), spare)
