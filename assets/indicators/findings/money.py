"""Sums of money that are unknown or hard to believe."""

from collections.abc import Iterator, Sequence

import polars as pl

from fleet_readiness.assets.indicators.findings.finding import Finding, share_of

_ODD_RATIO, _FEWEST_PRICES = 10, 5


def foreign_sums(
    register: pl.DataFrame, dated: Sequence[pl.LazyFrame], file_versions: pl.DataFrame, machines: pl.DataFrame
) -> Finding:
    """`dated` are the loaded events and periods, each with its date as `at`."""
    columns = "equipment_id", "unconverted", "load_id", "row_number"
    in_force = file_versions.lazy().select("load_id", "kept_before")
    is_kept = (pl.col("at") < pl.col("kept_before")).fill_null(True)
    kept = (rows.drop_nulls("unconverted").join(in_force, on="load_id").filter(is_kept) for rows in dated)
    sums = pl.concat(rows.select(columns) for rows in (register.lazy().drop_nulls("unconverted"), *kept))
    firsts = sums.sort(columns).unique(columns[:2], keep="first", maintain_order=True).collect()
    example = firsts["unconverted"].filter(firsts["unconverted"].str.contains("^[A-Z]+$")).first() or "USD"
    rows = firsts.with_columns(subject="equipment_id", detail=pl.format("in {}", "unconverted"))
    return Finding(
        "foreign_currency",
        rows,
        "Sums in another currency than the fleet's have no rate, and count as unknown: {}. In readiness.toml, set "
        f"currency, and give what one is worth in it under [exchange_rates], as in {example} = 0.9.",
        "A sum {} has no exchange rate, and counts as unknown.",
        share_of(rows, machines),
    )


def odd_prices(register: pl.DataFrame, machines: pl.DataFrame) -> Iterator[Finding]:
    serving = machines.filter("is_in_service")["equipment_id"].implode()
    for field in ("replacement_cost", "overhaul_cost"):
        price, usual = pl.col(field), pl.col("usual")
        priced = register.drop_nulls(["equipment_group", field]).filter(
            pl.len().over("equipment_group") >= _FEWEST_PRICES
        )
        priced = priced.with_columns(usual=price.median().over("equipment_group")).filter(
            pl.col("equipment_id").is_in(serving)
        )
        odd = priced.filter((price > _ODD_RATIO * usual) | (price * _ODD_RATIO < usual))
        odd = odd.sort(-(price - usual).abs(), "equipment_id")
        details = [f"{own:,.0f} against {median:,.0f}" for own, median in odd.select(price, usual).iter_rows()]
        yield Finding(
            "odd_price",
            odd.with_columns(subject="equipment_id", detail=pl.Series(details, dtype=pl.String)),
            f"A {field} is over ten times its group's median, or under a tenth of it: {{}}. It is used as it stands. "
            "Correct it, or put the machine in a group of its own kind.",
            f"Its {field.replace('_', ' ')} is far from its group's median: {{}}.",
            float((odd[field] - odd["usual"]).abs().sum()) / max(float(priced[field].sum()), 1),
        )
