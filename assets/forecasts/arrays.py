"""Between the tables and the arrays of the mathematics."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, TypeVar

import polars as pl

from fleet_readiness.assets.intake.years import fractional_year as fractional_year
from readiness_math.common.arrays import Floats, Ints
from readiness_math.forecasting.curves import Band

_Fit = TypeVar("_Fit")


def floats(frame: pl.DataFrame, column: str) -> Floats:
    return frame[column].cast(pl.Float64).to_numpy()


def group_numbers(frame: pl.DataFrame) -> Ints:
    return (frame["equipment_group"].rank("dense") - 1).cast(pl.Int64).to_numpy()


def columns_of(fit: Any) -> dict[str, Floats]:
    return {field.name: getattr(fit, field.name) for field in fields(fit)}


def fit_from(kind: type[_Fit], frame: pl.DataFrame) -> _Fit:
    """The fit whose fields were stored as columns."""
    return kind(**{name: floats(frame, name) for name in kind.__annotations__})


def in_service_years(machines: pl.DataFrame) -> Floats:
    return floats(machines.select(fractional_year(pl.col("in_service")).alias("year")), "year")


def present(coverage: pl.DataFrame) -> float:
    """The end of the as-of day, as a fractional year."""
    return float(coverage.select(fractional_year(pl.col("as_of").dt.offset_by("1d"))).item())


def yearly_rows(keys: pl.DataFrame, curve: Callable[[float], Band], years: Iterable[int], name: str) -> pl.DataFrame:
    """A row for each key and year that has a forecast, which stands at mid-year. A band may be null."""
    bands = {year: curve(year + 0.5) for year in years}
    rows = pl.concat(
        keys.with_columns(year=year, **{name: band.mid, f"{name}_low": band.low, f"{name}_high": band.high})
        for year, band in bands.items()
    )
    return rows.with_columns(pl.col(name, f"{name}_low", f"{name}_high").fill_nan(None)).drop_nulls(name)
