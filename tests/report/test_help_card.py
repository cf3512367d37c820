"""The report's fourth card."""

import re

import polars as pl

from fleet_readiness.assets.publishing.report.answers import _price_inputs


def test_the_card_has_the_best_of_each_kind_in_the_order_of_gain_for_the_money(demo):
    card = demo.folder.report.read_text(encoding="utf-8").split('data-answer="help"')[1].split("</ul>")[0]
    best = demo.published("""
        select arg_max(measure, shared_gain / yearly_cost), min(yearly_cost / shared_gain / 100) as point_cost
        from improvement_measures join unit_readiness using (unit)
        where grade is not null and gain >= 0.001 and yearly_cost > 0
        group by measure like 'stock%', measure = 'add_crew' order by point_cost""")
    shown = re.findall(r'data-measure="(\w+)".*?<b>([\d,]+) EUR</b> a point', card, re.DOTALL)
    assert len(best) == 3 and shown == [(measure, f"{float(f'{cost:.3g}'):,.0f}") for measure, cost in best]
    assert "data-unpriced" not in card


def test_the_card_knows_which_inputs_would_price_the_rest():
    measures = pl.DataFrame(
        {"unit": ["a", "b"], "measure": ["add_machine", "add_crew"], "lacks": ["life_years", "crew_cost"]}
    )
    scopes = pl.DataFrame({"member": ["unit:a", "unit:b"], "scope": [1, 2]})
    inputs = _price_inputs(measures, pl.DataFrame(), scopes)
    assert {scope: {name for name, value in row.items() if value is True} for scope, row in inputs.items()} == {
        1: {"life_years", "workshops", "parts"},
        2: {"crew_cost", "parts"},
    }
