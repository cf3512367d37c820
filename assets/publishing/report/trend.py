"""Which way Kg is going, said only as firmly as the figures allow."""

import polars as pl
from scipy.special import stdtrit

_MOST_POINTS = {"year": 6, "month": 24}
_FEWEST_POINTS = 3
_LEAST_COVERED = 0.5
# A change matters from one point of Kg, or from a tenth of a point if that is a quarter of the time down.
_MATTERS, _LEAST, _SHARE_OF_DOWNTIME = 0.01, 0.001, 0.25


def directions(scope_reliability: pl.DataFrame, confidence_level: float) -> pl.DataFrame:
    """By scope: `direction` (rising, falling, steady, level or unknown), and the figures that it rests on.

    A least-squares line through the last years, or the last months if there are too few years, must have a slope that
    differs from 0 at the confidence level. It is `steady` unless it also moves enough to matter. Periods that the
    records cover less than half of are left out.
    """
    start, kg, points = pl.col("starts_on"), pl.col("kg"), pl.col("points")
    time = start.dt.year() + start.dt.month() / 12
    fits = (
        scope_reliability.filter(
            pl.col("span") != "recent", pl.col("covered_share") >= _LEAST_COVERED, kg.is_not_null()
        )
        .filter(start.rank(descending=True).over("scope", "span") <= pl.col("span").replace_strict(_MOST_POINTS))
        .sort(start)
        .group_by("scope", "span")
        .agg(
            points=pl.len(),
            correlation=pl.when(kg.max() - kg.min() > 1e-9).then(pl.corr(time, kg)).otherwise(0),
            moved=(pl.cov(time, kg) / time.var() * (time.max() - time.min())).abs(),
            enough=(_SHARE_OF_DOWNTIME * (1 - kg.mean())).clip(_LEAST, _MATTERS),
            first_on=start.first(),
            last_on=start.last(),
            first=kg.first(),
            last=kg.last(),
            lowest=kg.min(),
            highest=kg.max(),
            is_partial=pl.col("covered_share").last() < 0.9999,
        )
        .sort(points.clip(upper_bound=_FEWEST_POINTS), "span", descending=True)
        .unique("scope", keep="first")
    )
    freedom = (fits["points"].cast(pl.Int64) - 2).clip(1).to_numpy()
    t = stdtrit(freedom, (1 + confidence_level) / 2)
    needed, correlation = pl.Series(t / (t**2 + freedom) ** 0.5), pl.col("correlation")
    direction = (
        pl.when(points < _FEWEST_POINTS)
        .then(pl.lit("unknown"))
        .when(correlation.abs() > needed, pl.col("moved") < pl.col("enough"))
        .then(pl.lit("steady"))
        .when(correlation > needed)
        .then(pl.lit("rising"))
        .when(-correlation > needed)
        .then(pl.lit("falling"))
        .otherwise(pl.lit("level"))
    )
    return fits.with_columns(direction=direction)
