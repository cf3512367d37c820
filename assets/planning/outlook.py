"""What a plan does to each machine's Kg and to the fleet's age."""

import polars as pl

from fleet_readiness.assets.planning.terms import Terms

# The Kg after a renewal, for a row of renewal_needs that has the renewal's new_group.
NEW_KG = pl.when(pl.col("new_group").is_null()).then("renewed_kg").otherwise("successor_kg")


def own_kg(needs: pl.DataFrame, forecasts: pl.LazyFrame, terms: Terms) -> pl.LazyFrame:
    """Each machine's Kg in each year if it is not renewed, in the order of `needs` and then of the years."""
    key = ["equipment_id", "year"]
    forecasts = forecasts.with_columns(
        pl.col("year") + terms.first_year - terms.calendar.calendar_year(terms.first_year)
    )
    default = forecasts.filter("is_default").select(*key, "kg")
    pooled = forecasts.filter(~pl.col("is_default"), method="pooled").select(*key, pooled="kg")
    return (
        needs.lazy()
        .select("equipment_id", "retires_at", "renewed_kg", "successor_kg")
        .join(pl.LazyFrame({"year": terms.years}), how="cross", maintain_order="left_right")
        .join(default, on=key, how="left", maintain_order="left")
        .join(pooled, on=key, how="left", maintain_order="left")
        .with_columns(is_retired=_is_retired(pl.col("year") - terms.calendar.lead))
        .with_columns(kg_without_plan=pl.when(~pl.col("is_retired")).then(pl.coalesce("kg", "pooled")))
    )


def kg_outlook(needs: pl.DataFrame, renewals: pl.DataFrame, forecasts: pl.LazyFrame, terms: Terms) -> pl.DataFrame:
    """Each machine's Kg in each year, with and without the plan."""
    own, renewed = pl.col("kg_without_plan"), NEW_KG
    first_renewals = renewals.lazy().filter(cycle=1).select("equipment_id", "new_group", renewed_in="year")
    share_renewed = (pl.col("year") + 0.5 - pl.col("renewed_in")).clip(0, 1).fill_null(0)
    rise = renewed.fill_null(own) - own
    with_plan = (own + share_renewed * rise).clip(0, 1)
    return (
        own_kg(needs, forecasts, terms)
        .join(first_renewals, on="equipment_id", how="left", maintain_order="left")
        .select(
            "equipment_id",
            "year",
            "is_retired",
            own,
            kg_with_plan=with_plan,
            kg_before=own + (share_renewed == 1) * rise,
            kg_after=own + (share_renewed > 0) * rise,
        )
        .collect()
    )


def ages_with_plan(needs: pl.DataFrame, purchases: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """The mean age, and the share of machines past their life, at the end of each year.

    A machine of unknown age or life stays out after its renewal too, or the fleet would seem to hold only new ones.
    For the same reason, added machines count only if some of today's do. An overhaul restores life, but not youth.
    """
    year, bought = pl.col("year"), pl.col("bought") + 0.5
    # Times are counted in plan years here.
    needs = needs.with_columns(pl.col("retires_at", "life_ends_at") + terms.calendar.lead)
    born = pl.lit(terms.as_of_year, pl.Float64) + terms.calendar.lead - pl.col("age_years")
    spans = needs.group_by("equipment_group").agg(pl.col("life_span_years").median())
    added = (
        purchases.filter(action="add")
        .join(spans, on="equipment_group", how="left")
        .select(
            joins="year",
            born=pl.when(needs["age_years"].count() > 0).then(year + 0.5),
            life_ends_at=year + 0.5 + pl.col("life_span_years"),
        )
    )
    today = needs.select("equipment_id", "retires_at", "life_ends_at", "life_span_years", born=born)
    renewals = purchases.drop_nulls(["equipment_id", "year"]).select("equipment_id", "action", bought="year")
    machines = pl.concat([today, added], how="diagonal_relaxed").with_row_index("row")
    latest = pl.col("bought").max()
    years = pl.LazyFrame({"year": terms.years})
    history = (
        machines.lazy()
        .select("row", "equipment_id")
        .join(renewals.lazy(), on="equipment_id")
        .join(years, how="cross")
        .filter(pl.col("bought") <= year)
        .group_by("row", "year")
        .agg(latest, replaced=pl.when(action="replace").then(bought).max())
    )
    ends = pl.when(pl.col("bought").is_null()).then("life_ends_at").otherwise(bought + pl.col("life_span_years"))
    is_past_life = pl.when(pl.col("life_ends_at").is_not_null()).then((ends < year + 1).fill_null(False))
    age = pl.when(pl.col("born").is_not_null()).then(year + 1 - pl.coalesce("replaced", "born"))
    return (
        machines.lazy()
        .drop("equipment_id")
        .join(years, how="cross")
        .filter(~_is_retired(year + 0.5), pl.col("joins").fill_null(0) <= year)
        .join(history, on=["row", "year"], how="left")
        .group_by("year")
        .agg(mean_age_years=age.mean().round(9), share_past_life=is_past_life.mean())
        .collect()
    )


def _is_retired(year: pl.Expr) -> pl.Expr:
    """A machine counts in a year if it is still there at mid-year, where a year's figure stands."""
    return (pl.col("retires_at") <= year + 0.5 + 1e-9).fill_null(False)
