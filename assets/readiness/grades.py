"""From the figures of a unit's lines to its own, as expressions that aggregate over those lines."""

import polars as pl

from fleet_readiness.assets.settings import ReadinessSettings

GRADES = ("not_ready", "limited", "ready")
_ROUNDING = 1e-10  # a Kg of 0.9 that went through hours and back must still reach a threshold of 0.9


def reaching(threshold: float) -> float:
    """The least readiness that counts as having reached this threshold."""
    return threshold * (1 - _ROUNDING)


def grade(readiness: pl.Expr, settings: ReadinessSettings) -> pl.Expr:
    level = (readiness >= reaching(settings.limited)).cast(pl.Int8) + (readiness >= reaching(settings.ready))
    return level.replace_strict(dict(enumerate(GRADES)), default=None, return_dtype=pl.String)


def staffing() -> pl.Expr:
    """Σ min(held, authorised) / Σ authorised. A unit that is authorised nothing lacks nothing."""
    return (pl.min_horizontal("held", "authorised").sum() / pl.col("authorised").sum()).fill_nan(1)


def all_of(probability: str) -> pl.Expr:
    """The product, or null if a factor is unknown."""
    return pl.when(pl.col(probability).null_count() == 0).then(pl.col(probability).product())


def share_of_held(expected: str) -> pl.Expr:
    """Expected ready machines as a share of those held, over the lines that have a figure."""
    known = pl.col("held") * pl.col(expected).is_not_null()
    return (pl.col(expected).sum() / known.sum()).fill_nan(None).clip(0, 1)


def is_graded() -> pl.Expr:
    """A grade needs stated lines and, if they hold machines, one with figures of its own."""
    has_figures = (pl.col("with_figures").sum() > 0) | (pl.col("held").sum() == 0)
    return ~pl.col("is_assumed").any() & has_figures
