"""A table whose machine column is known, and what that shows about its other columns."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from fleet_readiness.assets.intake.proposing.columns import SampledColumn, best_named
from fleet_readiness.assets.intake.proposing.machines import Machines
from fleet_readiness.assets.intake.proposing.survey import SampledTable


@dataclass(frozen=True, eq=False)
class MachineRows:
    table: SampledTable
    machines: Machines
    joined: tuple[SampledColumn, ...] = ()  # the columns that lookups could add

    @cached_property
    def columns(self) -> list[SampledColumn]:
        """The filled columns other than the machine's."""
        every = (*self.table.columns, *self.joined)
        return [column for column in every if column.counts and [column] != [*self.machines.parts]]

    @cached_property
    def dates(self) -> list[SampledColumn]:
        return [column for column in self.columns if column.is_date]

    @cached_property
    def numbers(self) -> list[SampledColumn]:
        return [column for column in self.columns if column.is_number]

    @cached_property
    def texts(self) -> list[SampledColumn]:
        return [column for column in self.columns if column.is_text]

    @cached_property
    def labels(self) -> list[SampledColumn]:
        return [column for column in self.columns if column.is_label_like]

    @cached_property
    def clock_times(self) -> list[SampledColumn]:
        """The times of day. "Time down" is a length, unless it is the only start for a time such as "Time up"."""
        times = [column for column in self.columns if column.is_time]
        plain = [time for time in times if time.is_clock_digits or not time.is_named("down_hours")]
        lacks_start = len(plain) == 1 and plain[0].is_named("up_at") and not any(day.has_times for day in self.dates)
        starts = [time for time in times if time not in plain and time.is_named("down_at")] if lacks_start else []
        return [time for time in times if time in plain + starts[:1]]

    @cached_property
    def is_list(self) -> bool:
        """Whether a sheet has about one row for each machine."""
        ids = self.machines.ids.values.head(self.table.samples[0].height).drop_nulls()
        return ids.n_unique() >= 0.9 * len(ids)

    def in_time(self, when: SampledColumn, value: pl.Series) -> pl.DataFrame:
        """The columns id, at and value, with each machine's rows in order of time."""
        rows = pl.DataFrame({"id": self.machines.ids.values, "at": when.dates, "value": value})
        return rows.drop_nulls().sort("id", "at", maintain_order=True)

    def steadiness(self, column: SampledColumn) -> float:
        """The share of a machine's further rows that repeat its usual value: 1 for a property of the machine."""
        pairs = pl.DataFrame({"id": self.machines.ids.values, "value": column.values}).drop_nulls()
        usual = pairs.group_by("id", "value").len().group_by("id").agg(pl.col("len").max())["len"]
        further = pairs.height - len(usual)
        return (int(usual.sum()) - len(usual)) / further if further else 1.0

    def with_time(self, day: SampledColumn, field: str) -> list[SampledColumn]:
        """The column of days and that of their times: one named for the field, else the next one, else "Time"."""
        times = self.clock_times
        if day.has_times or not times:
            return [day]
        other_end = "up_at" if field == "down_at" else "down_at"
        free = [time for time in times if field == "read_at" or not time.is_named(other_end)]
        following = [column for column in self.columns[self.columns.index(day) + 1 :][:1] if column in free]
        twins = [time for time in times if time.words == day.words.replace("date", "time")]
        is_both_ends = field == "up_at" and not day.is_named("up_at")
        choices = [*([] if is_both_ends else twins), best_named(times, field), *following]
        return [day, time] if (time := next(filter(None, choices), None)) else [day]
