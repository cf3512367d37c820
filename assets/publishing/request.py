"""The capital request as a planner reads it. The report and the workbooks show these same tables."""

import polars as pl

from fleet_readiness.assets.planning.accounts import request_by, total_cost
from fleet_readiness.assets.planning.terms import Terms

TOTAL, GENERAL_BUDGET = "Total", "General budget"
UNFUNDED = "Unfunded need"
_SUMS = {"cost": "Asked for", "grant_amount": "Grants", "own_cost": "Own share"}


def request_by_year(request: pl.DataFrame, terms: Terms, *within: str) -> pl.DataFrame:
    """`request` holds rows of capital_request. The total's unfunded need is the last year's.

    Each value of the columns `within` gets a table of its own.
    """
    counts, sums = ("machines", "unpriced", "unfunded"), (*_SUMS, "unfunded_cost")
    yearly = request.group_by(*within, "year").agg(pl.col(counts).sum(), *(total_cost(pl.col(name)) for name in sums))
    is_empty, years = pl.col("machines").is_null(), pl.DataFrame({"year": terms.request})
    if within:
        years = years.join(request.select(within).unique().sort(within), how="cross", maintain_order="left_right")
    years = years.join(yearly, on=[*within, "year"], how="left", maintain_order="left").select(
        *within,
        *(pl.when(is_empty).then(0).otherwise(name).alias(name) for name in (*counts, *sums)),
        name=terms.label(pl.col("year")),
    )
    total = request_by(request.with_columns(name=pl.lit(TOTAL)), [*within, "name"], terms).select(years.columns)
    labels = {"name": "Year of order", "machines": "Machines", "unpriced": "Without a price"} | _SUMS
    labels |= {"unfunded": "Machines waiting", "unfunded_cost": UNFUNDED}
    return _labelled(pl.concat([years, total], how="vertical_relaxed"), labels, within)


def request_by_name(request: pl.DataFrame, column: str, label: str, terms: Terms, *within: str) -> pl.DataFrame:
    """By unit, equipment_group or fund, with the total first."""
    names = (pl.lit(TOTAL), pl.col(column).fill_null(GENERAL_BUDGET))
    rows = pl.concat(request_by(request.with_columns(name=name), [*within, "name"], terms) for name in names)
    labels = {"name": label} | {f"cost_{year}": terms.calendar.label(year) for year in terms.request} | _SUMS
    labels |= {"not_due_cost": "Added or early", "unfunded_cost": UNFUNDED, "due_cost": "Due"}
    return _labelled(rows, labels, within)


def request_note(terms: Terms) -> str:
    prices = f"each year's prices, at {terms.inflation:.1%} inflation" if terms.inflation else "today's prices"
    return (
        f"Sums are in {terms.currency + ', in ' if terms.currency else ''}{prices}, and count in the year of the "
        "order. The unfunded need is what is due and not ordered by a year's end, so it includes earlier years'."
    )


def _labelled(rows: pl.DataFrame, labels: dict[str, str], within: tuple[str, ...]) -> pl.DataFrame:
    """Without the columns that a fleet has no use for."""
    unused: set[str] = {
        name for name in ("unpriced", "grant_amount", "not_due_cost") if name in labels and not rows[name].sum()
    }
    unused |= {"own_cost"} if "grant_amount" in unused else set()
    return rows.select(*within, **{label: name for name, label in labels.items() if name not in unused})
