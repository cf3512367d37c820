"""What the sheets of funds and decisions have in common: people type them, and a later one may amend an earlier."""

from collections.abc import Collection, Sequence

import polars as pl

from fleet_readiness.assets.errors import FleetError, nearest


def rows_in_force(loaded: pl.DataFrame, file_versions: pl.DataFrame) -> pl.DataFrame:
    """The rows in the order of loading, each with its `source` in words and the time at which it was loaded."""
    versions = file_versions.filter("is_in_force").select("load_id", "load_order", "loaded_at", "file", "sheet")
    sheet = pl.format('sheet "{}"', pl.col("sheet").replace("", None))
    source = pl.concat_str("file", sheet, pl.format("row {}", "row_number"), separator=" ", ignore_nulls=True)
    return loaded.join(versions, on="load_id").sort("load_order", "row_number").with_columns(source=source)


def as_known(names: pl.Series, known: Collection[str]) -> pl.Series:
    """Each name as the records spell it, where it differs from exactly one only in case, spaces or leading zeros."""

    def plain(name: pl.Expr) -> pl.Expr:
        return name.str.to_lowercase().str.replace_all(r"[\s_-]+", " ").str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")

    spellings = (
        pl.DataFrame({"known": list(known)}, {"known": pl.String}).unique().with_columns(key=plain(pl.col("known")))
    )
    rows = names.to_frame("name").with_columns(key=plain(pl.col("name")))
    rows = rows.join(spellings.unique("key", keep="none"), on="key", how="left", maintain_order="left")
    return rows.select(pl.coalesce("known", "name").alias(names.name)).to_series()


def unknown_name(what: str, name: str, known: Collection[str]) -> str:
    hint = f' Did you mean "{nearest(name, known)}"?' if known else ""
    return f'there is no {what} "{name}".{hint}'


def latest_of_each(rows: pl.DataFrame, identity: Sequence[str], saying: Sequence[str], about: pl.Expr) -> pl.DataFrame:
    """One row for each identity. A file that came on a later night amends an earlier one; other rows must agree."""
    rows = rows.filter(pl.col("loaded_at") == pl.max("loaded_at").over(identity))
    rows = rows.unique([*identity, *saying], keep="first", maintain_order=True)
    refuse_pairs(rows, identity, pl.format("they say different things of {}. Keep one of them", about))
    return rows


def refuse_pairs(rows: pl.DataFrame, alike: Sequence[str], fault: pl.Expr) -> None:
    """Refuse if two of the rows agree in these columns, naming both."""
    pairs = rows.with_columns(fault=fault).group_by(alike, maintain_order=True).agg("source", pl.first("fault"))
    faults = pairs.filter(pl.col("source").list.len() > 1).select("source", "fault").head(5).rows()
    if faults:
        raise FleetError(
            "\n".join(f"{one} and {other} contradict each other: {why}." for (one, other, *_), why in faults)
        )
