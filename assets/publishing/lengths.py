"""Leaving out of the report what rests on the lengths of failures, where most failures have none."""

from typing import TypeVar

import polars as pl

_Frame = TypeVar("_Frame", pl.DataFrame, pl.LazyFrame)

_ON_LENGTHS = pl.col(
    "^(recent_)?kg(_low|_high)?$",
    "^(kog|availability|mttr_hours|down_hours|observed_share|ready_now|is_met_now|extra_machines|spare_machines)$",
    "^(calibrated_)?probability(_at_start|_throughout)?$",
    "^(readiness|grade|expected_ready|expected_share|typical_share|year_with(out)?_plan)$",
)


def timed(rows: _Frame, untimed_groups: pl.DataFrame) -> _Frame:
    """The rows of the groups whose failures have lengths."""
    return rows.filter(~_is_untimed(untimed_groups))


def blanked(rows: pl.DataFrame, untimed_groups: pl.DataFrame) -> pl.DataFrame:
    """All the rows, with null for those figures in the groups that lack lengths."""
    return rows.with_columns(pl.when(~_is_untimed(untimed_groups)).then(_ON_LENGTHS).name.keep())


def blanked_units(rows: pl.DataFrame, scopes: pl.DataFrame) -> pl.DataFrame:
    """The same for rows of units."""
    lacking = scopes.filter(~pl.col("has_lengths"), pl.col("of_group").is_null())["of_unit"].fill_null("fleet")
    return rows.with_columns(pl.when(~pl.col("unit").is_in(lacking.implode())).then(_ON_LENGTHS).name.keep())


def _is_untimed(untimed_groups: pl.DataFrame) -> pl.Expr:
    return pl.col("equipment_group").is_in(untimed_groups["equipment_group"].implode())


def known_lines(
    fleet_readiness: pl.DataFrame, unit_readiness: pl.DataFrame, untimed_groups: pl.DataFrame
) -> pl.DataFrame:
    """The lines with lengths, less the assumed ones of units that have no recent figure of their own."""
    unknown = unit_readiness.filter("is_assumed", completeness=0)
    return timed(fleet_readiness, untimed_groups).join(unknown, on="unit", how="anti", maintain_order="left")
