"""The last full month, and why availability moved in it.

Availability is 1 less the shares of the observed hours that are lost to failures, planned work and external stops, so
the changes in those shares add up to its change. The share of failures is their rate r times their mean length L.
Its change is split into Δr·mean(L), for more or fewer failures, and the rest, for longer or shorter repairs.
"""

from datetime import date

import polars as pl

from fleet_readiness.assets.publishing.scopes import FLEET

PARTS = ("by_failures", "by_repairs", "by_planned", "by_external")
_WHOLE, _LEAST_COMPARED = 0.999, 0.5  # shares of a month that the records cover


def last_full_month(scope_reliability: pl.DataFrame) -> date | None:
    months = scope_reliability.filter(pl.col("covered_share") >= _WHOLE, scope=FLEET, span="month")
    month: date | None = months.select(pl.max("starts_on")).item()
    return month


def months_before(month: date, months: int) -> date:
    year, number = divmod(12 * month.year + month.month - 1 - months, 12)
    return date(year, number + 1, 1)


def beside_earlier(rows: pl.DataFrame, key: list[str], month: date) -> pl.DataFrame:
    """The month's rows, with the columns of the month before and of a year before, and the parts of the change."""
    figures = pl.exclude(*key, "month")
    comparable = rows.filter(pl.col("covered_share") >= _LEAST_COMPARED)
    joined = rows.filter(month=month)
    for months, suffix in ((1, "_before"), (12, "_last_year")):
        earlier = comparable.filter(month=months_before(month, months)).select(*key, figures.name.suffix(suffix))
        joined = joined.join(earlier, on=key, how="left", maintain_order="left")
    return _with_parts(joined)


def _with_parts(rows: pl.DataFrame) -> pl.DataFrame:
    """Each part is its effect on availability. Without counts of failures, by_repairs is that of all their downtime."""

    def gain(column: str) -> pl.Expr:
        before = pl.col(f"{column}_before") / pl.col("observed_hours_before")
        return before - pl.col(column) / pl.col("observed_hours")

    lengths = (
        pl.when(pl.col(f"failures{suffix}") > 0).then(pl.col(f"down_hours{suffix}") / pl.col(f"failures{suffix}"))
        for suffix in ("", "_before")
    )
    by_failures = gain("failures") * pl.mean_horizontal(lengths).fill_null(0)
    parts = (by_failures, gain("down_hours") - by_failures.fill_null(0), gain("planned_hours"), gain("external_hours"))
    change = pl.col("availability") - pl.col("availability_before")
    known = {name: pl.when(change.is_not_null()).then(part) for name, part in zip(PARTS, parts, strict=True)}
    return rows.with_columns(change=change, **known)
