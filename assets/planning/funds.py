"""The funds and grants on record, and which of them pay for a purchase."""

import json
from dataclasses import dataclass

import numpy as np
import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.errors import listed
from fleet_readiness.assets.planning.sheets import as_known, latest_of_each, refuse_pairs, rows_in_force, unknown_name
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.settings import GroupSettings
from readiness_math.common.arrays import Flags, Floats, Ints

_GROUP = "equipment_group"
IS_GRANT = pl.col("share").is_not_null()


@table(
    key="fund, year",
    published=True,
    empty_without="loaded_funds",
    columns="""
        fund             text         The fund's name.
        year             integer      The plan year.
        amount           number       What it can pay in that year, in that year's money.
        share            probability  For a grant, the share of each purchase that it pays; otherwise null.
        unit             text         The unit that it covers; null for all.
        equipment_group  text         The group that it covers; null for all.
        units            text         That unit and those below it, as a JSON list; null for all.
        depth            integer      How many units lie above its own. The deepest fund that covers a machine pays.
    """,
)
def plan_funds(
    loaded_funds: pl.DataFrame,
    file_versions: pl.DataFrame,
    unit_tree: pl.DataFrame,
    machines: pl.LazyFrame,
    plan_terms: pl.DataFrame,
    groups: dict[str, GroupSettings],
    notices: Notices,
) -> pl.DataFrame:
    """Each fund and grant in each plan year. A fund's last amount goes on, and a grant has only the years it names."""
    rows, terms = rows_in_force(loaded_funds, file_versions), Terms.of(plan_terms)
    known = {"unit": set(unit_tree["unit"]), _GROUP: {*machines.select(_GROUP).unique().collect()[_GROUP], *groups}}
    rows = rows.with_columns(
        *(as_known(rows[column], names) for column, names in known.items()),
        pl.first("fund").over(pl.col("fund").str.to_lowercase()),
        share=pl.when(pl.col("share") < 1).then("share"),
    ).with_columns(pl.col("unit").replace("fleet", None), is_grant=IS_GRANT)
    rows = latest_of_each(rows, ["fund", "year"], ["amount", "share", *known], pl.format("{} in {}", "fund", "year"))
    funds = rows.unique(["fund", "is_grant", *known], keep="first", maintain_order=True)
    fix = "Give all its rows the same unit and group, and a share on all or none; or give it two names"
    refuse_pairs(funds, ["fund"], pl.format(f"{{}} covers different things in them. {fix}", "fund"))
    fault = pl.lit("two funds cover the same machines, and only one can pay. Merge them, or give one a unit or a group")
    refuse_pairs(funds.filter(~IS_GRANT), list(known), fault)
    for column, what in (("unit", "unit"), (_GROUP, "group")):
        for source, fund, name in (
            funds.filter(~pl.col(column).is_in(known[column])).select("source", "fund", column).rows()
        ):
            notices.warn(
                "funds", f"{source}: {fund} covers no machine, for {unknown_name(what, name, known[column])}", 0.5
            )

    span = pl.DataFrame({"year": range(min([terms.first_year, *rows["year"]]), terms.last_year + 1)})
    years = (
        funds.select("fund", "is_grant", *known, any_share="share")
        .join(span, how="cross")
        .join(rows.select("fund", "year", "amount", "share"), on=["fund", "year"], how="left")
        .sort("fund", "year")
    )
    _note_continued(years.filter(pl.col("year") >= terms.first_year), terms, notices)
    amount = pl.when("is_grant").then("amount").otherwise(pl.col("amount").forward_fill().over("fund"))
    return (
        years.with_columns(amount=amount.fill_null(0), share=pl.coalesce("share", "any_share"))
        .filter(pl.col("year") >= terms.first_year)
        .join(_units_below(unit_tree, funds["unit"]), on="unit", how="left")
        .with_columns(
            pl.col("depth").fill_null(0),
            units=pl.when(pl.col("unit").is_not_null()).then(pl.col("units").fill_null("[]")),
        )
    )


def _note_continued(years: pl.DataFrame, terms: Terms, notices: Notices) -> None:
    gaps = years.filter(~pl.col("is_grant"), pl.col("amount").is_null())
    if len(names := gaps["fund"].unique(maintain_order=True)):
        notices.note(
            "funds",
            f"Some plan years have no amount for {listed(names, 3)}, the first being "
            f"{terms.calendar.label(gaps['year'].sort()[0])}. A fund's last amount goes on, and before its first it "
            "has nothing. Write 0 to end one.",
        )


def _units_below(unit_tree: pl.DataFrame, named: pl.Series) -> pl.DataFrame:
    walk = unit_tree.sort("position")
    own = walk.filter(pl.col("unit").is_in(named.implode()))
    spans = own.select("position", "end_position").rows()
    lists = [json.dumps(walk["unit"][start:stop].to_list(), ensure_ascii=False) for start, stop in spans]
    return own.select("unit", "depth", units=pl.Series(lists, dtype=pl.String))


@dataclass(frozen=True)
class Payers:
    """plan_funds, as the plan uses it. Fund 0 is the general budget, and the named funds follow in order."""

    rows: pl.DataFrame

    def names(self, *, of_grants: bool) -> list[str]:
        return self.rows.filter(IS_GRANT.eq(of_grants))["fund"].unique().sort().to_list()

    def by_year(self, column: str, years: int, *, of_grants: bool) -> Floats:
        return self.rows.filter(IS_GRANT.eq(of_grants)).sort("fund", "year")[column].to_numpy().reshape(-1, years)

    def of(self, purchases: pl.DataFrame) -> tuple[Ints, Ints, Flags]:
        """For rows of unit, equipment_group and new_group: the payer, the scope, and which grants cover each scope.

        A fund of a group covers both the purchases that replace that group and those that buy it.
        """
        if self.rows.is_empty():
            return np.zeros(len(purchases), np.int64), np.zeros(len(purchases), np.int64), np.zeros((1, 0), bool)
        key = ["unit", _GROUP, "new_group"]
        scopes = purchases.select(key).unique(maintain_order=True).with_row_index("scope")
        funds = self.rows.unique("fund").sort("fund").with_columns(number=pl.int_range(pl.len()).over(IS_GRANT))
        funds = funds.select("number", "depth", "units", is_grant=IS_GRANT, named=_GROUP)
        of_units = funds.drop_nulls("units").with_columns(unit=pl.col("units").str.json_decode(pl.List(pl.String)))
        pairs = pl.concat(
            [
                scopes.join(of_units.explode("unit"), on="unit"),
                scopes.join(funds.filter(pl.col("units").is_null()), how="cross"),
            ],
            how="diagonal",
        )
        named = pl.col("named")
        pairs = pairs.filter(named.is_null() | (named == pl.col(_GROUP)) | (named == pl.col("new_group")))
        nearest = pairs.filter(~pl.col("is_grant")).sort(
            "depth", named.is_not_null(), named.eq_missing(pl.col("new_group"))
        )
        nearest, granted = nearest.unique("scope", keep="last"), pairs.filter("is_grant")
        payer, covers = np.zeros(len(scopes), np.int64), np.zeros((len(scopes), len(self.names(of_grants=True))), bool)
        payer[nearest["scope"]], covers[granted["scope"], granted["number"]] = nearest["number"] + 1, True
        scope = purchases.join(scopes, on=key, how="left", nulls_equal=True, maintain_order="left")["scope"].to_numpy()
        return payer[scope], scope.astype(np.int64), covers
