"""The capital request as sheets that can be handed in: for the whole fleet, or for one unit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from fleet_readiness.assets.database import Connection, published_as_of
from fleet_readiness.assets.planning.accounts import request_rows
from fleet_readiness.assets.planning.published_plan import published_purchases, published_terms, read
from fleet_readiness.assets.planning.terms import Terms
from fleet_readiness.assets.publishing.export.workbook import Page
from fleet_readiness.assets.publishing.request import request_by_name, request_by_year, request_note


@dataclass(frozen=True)
class Request:
    purchases: pl.DataFrame
    terms: Terms
    as_of: date
    owner: str = "the whole fleet"

    @classmethod
    def published(cls, warehouse: Connection) -> "Request":
        return cls(published_purchases(warehouse), published_terms(warehouse), published_as_of(warehouse))

    def by_unit(self, warehouse: Connection) -> Iterator["Request"]:
        """Each unit's holds those of the units below it. The whole fleet has one only if some machines are its own."""
        parents = dict(read(warehouse, "unit_readiness").select("unit", "parent_unit").rows())
        own = {*read(warehouse, "renewal_needs")["unit"], *self.purchases["unit"]}
        below: dict[str, list[str]] = {}
        for unit in own:
            above = unit
            while above is not None and (above != "fleet" or above in own):
                below.setdefault(above, []).append(unit)
                above = parents.get(above)
        for unit in sorted(below):
            yield replace(self, purchases=self.purchases.filter(pl.col("unit").is_in(below[unit])), owner=unit)

    def summary(self) -> Page:
        rows, terms = request_rows(self.purchases, self.terms), self.terms
        tables = {"By year": request_by_year(rows, terms)}
        for column, label in (("unit", "Unit"), ("fund", "Fund"), ("equipment_group", "Group")):
            if rows[column].n_unique() > 1 or (column != "unit" and rows[column].count()):
                tables[f"By {label.lower()}"] = request_by_name(rows, column, label, terms)
        return self._page("request", "Capital request", tables, request_note(terms))

    def details(self) -> list[Page]:
        terms, ordered = self.terms, pl.col("order_year")
        is_asked = (ordered <= terms.request[-1]).fill_null(False)
        machine = {"Machine": "equipment_id", "Group": "equipment_group", "Unit": "unit", "Priority": "priority"}
        why: dict[str, pl.Expr | str] = {
            "Due": terms.label(pl.col("due_year")),
            "Fund": "fund",
            "Why": "reason",
            "Why then": "timing",
        }
        asked = self.purchases.filter(is_asked).sort(ordered, "priority", "equipment_id", nulls_last=True)
        when = {"Ordered": terms.label(ordered), "Arrives": terms.label(pl.col("year"))}
        what = {"Action": "action", "Buys": "new_group", "Cost": "cost", "Grant": "grant_amount"}
        waiting = self.purchases.filter(~is_asked, pl.col("due_order_year") <= terms.request[-1])
        paid_in = pl.coalesce(ordered, "due_order_year")
        price = (pl.col("cost") * terms.prices_in(pl.lit(terms.request[-1])) / terms.prices_in(paid_in)).round(6)
        later = {"Cost": price, "Planned": terms.label(pl.col("year")).fill_null("not in the plan")}
        waiting = waiting.sort("priority", "equipment_id", nulls_last=True)
        return [
            self._page("purchases", "Purchases", {"": asked.select(**when, **machine, **what, **why)}),
            self._page("unfunded", "Unfunded need", {"": waiting.select(**machine, **later, **why)}),
        ]

    def _page(self, name: str, title: str, tables: Mapping[str, pl.DataFrame], note: str = "") -> Page:
        title = f"{title} of {self.owner}, {self.terms.span(self.terms.request)}"
        return Page(name, title, f"From the records up to {self.as_of}. {note}".strip(), tables)
