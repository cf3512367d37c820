"""What differs between two published runs, as rows and in words. The summary, the report and alerts share the words."""

import polars as pl

from fleet_readiness.assets.errors import counted, listed
from fleet_readiness.assets.readiness.grades import GRADES

_SUBJECT, _BEFORE, _AFTER = pl.col("subject"), pl.col("before"), pl.col("after")
_NAMES_SHOWN = 4


def compare_values(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The rows of `changes`, from the tracked_values of two runs."""
    pairs = before.rename({"value": "before"}).join(
        after.rename({"value": "after"}), on=["subject", "measure"], how="full", coalesce=True
    )
    absent = pl.when(pl.col("measure") == "is_down").then(pl.lit("false"))
    differing = pairs.filter(_BEFORE.ne_missing(_AFTER))
    # A machine that comes due, or is due no longer, has that as its one change. An earlier release kept no years.
    is_year, has_years = pl.col("measure") == "year", "year" in before["measure"]
    is_told = (pl.col("measure") == "due_year").any().over("subject") | (not has_years)
    differing = differing.filter(~(is_year & is_told & (_BEFORE.is_null() | _AFTER.is_null())))
    sides = (pl.when(~is_year | (side != "unfunded")).then(side.fill_null(absent)) for side in (_BEFORE, _AFTER))
    return differing.with_columns(sides).filter(_BEFORE.ne_missing(_AFTER)).sort("subject", "measure")


def grades_lost(changes: pl.DataFrame) -> str:
    """A unit that can no longer be graded has lost its grade too."""
    lost = changes.filter(pl.col("measure") == "grade", _level(_AFTER).fill_null(-1) < _level(_BEFORE))
    return _grade_moves(lost.sort(_level(_AFTER), "subject", nulls_last=True))


def grades_regained(changes: pl.DataFrame) -> str:
    return _grade_moves(changes.filter(pl.col("measure") == "grade", _level(_AFTER) > _level(_BEFORE)))


def newly_graded(changes: pl.DataFrame) -> str:
    rows = changes.filter(_BEFORE.is_null(), measure="grade").sort(_level(_AFTER), "subject")
    return _named(rows, "unit", pl.format("{} ({})", _SUBJECT, _in_words(_AFTER)))


def gone_down(changes: pl.DataFrame) -> str:
    return _named(changes.filter(measure="is_down", after="true"), "machine")


def no_longer_down(changes: pl.DataFrame) -> str:
    return _named(changes.filter(measure="is_down", after="false"), "machine")


def newly_due(changes: pl.DataFrame, first_year: int) -> str:
    """Machines that have entered the plan, or have moved up into its first year."""
    rows = changes.filter(_is_newly_due(first_year), measure="due_year").sort("after", "subject")
    return _named(rows, "machine", pl.format("{} ({})", _SUBJECT, _AFTER))


def renewals_moved(changes: pl.DataFrame, first_year: int) -> str:
    rows = changes.filter(~_is_newly_due(first_year), measure="due_year")
    soonest_first = rows.sort(pl.min_horizontal(_BEFORE, _AFTER), "subject")
    return _named(soonest_first, "machine", pl.format("{} ({} to {})", _SUBJECT, _BEFORE, _AFTER.fill_null("not due")))


def years_moved(changes: pl.DataFrame, *, later: bool) -> str:
    """Machines whose planned year has moved although their due year has not, as when the money changes."""
    rows = changes.filter(measure="year").join(changes.filter(measure="due_year"), on="subject", how="anti")
    before, after = (side.fill_null("unfunded") for side in (_BEFORE, _AFTER))
    rows = rows.filter((after > before) == later).sort(pl.min_horizontal(before, after), "subject")
    return _named(rows, "machine", pl.format("{} ({} to {})", _SUBJECT, before, after))


def new_findings(changes: pl.DataFrame) -> pl.DataFrame:
    """subject and finding."""
    earlier, later = (side.fill_null("").str.split(", ") for side in (_BEFORE, _AFTER))
    found = changes.filter(_AFTER.is_not_null(), measure="finding")
    found = found.select("subject", finding=later.list.set_difference(earlier))
    return found.filter(pl.col("finding").list.len() > 0).explode("finding").sort("finding", "subject")


def findings_in_words(findings: pl.DataFrame) -> str:
    by_kind = findings.group_by("finding", maintain_order=True).agg("subject").rows()
    return "; ".join(f"{kind.replace('_', ' ')}: {listed(subjects, 3)}" for kind, subjects in by_kind)


def _is_newly_due(first_year: int) -> pl.Expr:
    before, after = (side.cast(pl.Int64, strict=False) for side in (_BEFORE, _AFTER))
    is_brought_forward = (after <= first_year) & (before > first_year)
    return _BEFORE.is_null() | is_brought_forward.fill_null(False)


def _level(grade: pl.Expr) -> pl.Expr:
    return grade.replace_strict({name: level for level, name in enumerate(GRADES)}, default=None, return_dtype=pl.Int8)


def _in_words(grade: pl.Expr) -> pl.Expr:
    return grade.str.replace_all("_", " ").fill_null("no grade")


def _grade_moves(rows: pl.DataFrame) -> str:
    return _named(rows, "unit", pl.format("{} ({} to {})", _SUBJECT, _in_words(_BEFORE), _in_words(_AFTER)))


def _named(rows: pl.DataFrame, noun: str, name: pl.Expr = _SUBJECT) -> str:
    """Empty if there are no rows."""
    names = listed(rows.select(name).to_series(), _NAMES_SHOWN)
    return f"{counted(rows.height, noun)}: {names}" if rows.height > _NAMES_SHOWN else names
