"""The machines that come or go on dates that are settled already: by the register, or by a decision to add."""

import polars as pl

from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.intake.years import fractional_year
from fleet_readiness.assets.planning.successors import lead_years, of_groups
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.settings import GroupSettings

_GROUP = "equipment_group"


def coming_dates(register_entries: pl.LazyFrame, file_versions: pl.DataFrame) -> pl.LazyFrame:
    """The register's entries, with `joins` and `leaves` where those dates still lay ahead when it was loaded.

    Such a date is a plan and no hindsight, so it holds under a stated as_of too.
    """
    loaded_on = file_versions.lazy().select("load_id", loaded_on=pl.col("loaded_at").dt.date())
    joins, leaves = (pl.when(pl.col(name) > pl.col("loaded_on")).then(name) for name in ("in_service", "retired"))
    entries = register_entries.join(loaded_on, on="load_id").filter(~pl.col("has_dropped_out"))
    return entries.drop_nulls("machine_id").select(
        "part_of",
        "is_disposed",
        pl.col(_GROUP).fill_null("ungrouped"),
        pl.col("unit").fill_null("fleet"),
        equipment_id="machine_id",
        joins=joins,
        leaves=leaves,
    )


@table(
    published=True,
    columns="""
        unit
        equipment_group
        year        integer      The plan year in which it arrives.
        is_bought   flag         A decision adds it, and the plan pays. Otherwise the register says that it is coming.
        price       number       Its group's price, in the money of the first plan year; null if unknown.
        quoted_cost number       The decision's own price for it, in the money of its year.
        lead_years  integer      Plan years from its order to its arrival.
        new_kg      probability  The Kg of its group's young machines, 0 to 1.
        note        text         The decision's note, or the machine's id.
        source      text         The decision's file and row.
    """,
)
def settled_additions(
    decision_records: pl.DataFrame,
    register_entries: pl.LazyFrame,
    file_versions: pl.DataFrame,
    renewal_needs: pl.LazyFrame,
    coverage: pl.DataFrame,
    plan_terms: pl.DataFrame,
    groups: dict[str, GroupSettings],
) -> pl.DataFrame:
    """One row for each machine that will join the fleet whatever the plan's objective."""
    terms, year = Terms.of(plan_terms), pl.col("year")
    decided = (
        decision_records.filter(year >= terms.first_year, decision="add")
        .select(
            "unit",
            _GROUP,
            year,
            "note",
            "source",
            quoted_cost="cost",
            copy=pl.int_ranges(pl.col("machines").fill_null(1)),
        )
        .explode("copy")
        .with_columns(is_bought=True)
    )
    joins = (fractional_year(pl.col("joins")) + terms.calendar.lead).floor().cast(pl.Int64).clip(terms.first_year)
    coming = (
        coming_dates(register_entries, file_versions)
        .filter(
            pl.col("joins") > coverage["as_of"].item(),
            pl.col("part_of").is_null(),
            ~pl.col("is_disposed").fill_null(False),
        )
        .select("unit", _GROUP, year=joins, note="equipment_id", is_bought=False)
        .collect()
    )
    usual = renewal_needs.group_by(_GROUP).agg(
        new_kg=pl.max("renewed_kg"), price=pl.median("replacement_cost").round(6)
    )
    return (
        pl.concat([decided, coming], how="diagonal")
        .join(usual.collect(), on=_GROUP, how="left")
        .with_columns(price=pl.coalesce(of_groups(groups, "replacement_cost"), "price"), lead_years=lead_years(groups))
        .sort("year", "unit", _GROUP, "note")
    )
