"""Numbers and verdicts as the report words them."""

from datetime import date
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
import vl_convert
from scipy import stats

from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.report.trend import directions


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (formats.share, 0.9312, "0.931"),
        (formats.share, 0.9996, "0.99960"),
        (formats.share, 1 - 1e-12, "0.999999999"),
        (formats.share, 1, "1.000"),
        (formats.share, None, "–"),
        (formats.share_in_percent, 0.9996, "99.960%"),
        (formats.percent, 0.9996, ">99.9%"),
        (formats.percent, 0.0004, "<0.1%"),
        (formats.percent, 1, "100%"),
        (formats.amount, 1234.5678, "1,235"),
        (formats.amount, 99.96, "100"),
        (formats.amount, 0.004321, "0.0043"),
        (formats.compact, 12_340_000, "12.3 million"),
        (lambda value: formats.money(value, "EUR"), 12_340_000, "12.3 million EUR"),
        (lambda value: formats.money(value, "US$"), 4500, "US$4,500"),
        (formats.money, 4500, "4,500"),
        (formats.month_of, 2031.99, "Dec 2031"),
        (formats.month_of, 2027.2, "Mar 2027"),
        (formats.points, -0.0336, "−3.36"),
    ],
)
def test_formats_against_worked_values(write, value, text):
    assert write(value) == text


@pytest.mark.parametrize(
    ("write", "expression"), [(formats.share, theme.share_text), (formats.percent, theme.percent_text)]
)
def test_vega_writes_a_share_as_python_does(write, expression):
    values = [None, 0, 1, 0.9, 0.99, 0.999, 1e-5, *(1 - 10 ** np.random.default_rng(0).uniform(-12, 0, 40)).tolist()]
    spec = {
        "data": {"values": [{"value": value} for value in values]},
        "transform": [{"calculate": expression("value"), "as": "text"}],
        "mark": "text",
        "encoding": {"text": {"field": "text"}},
    }
    drawn = ElementTree.fromstring(vl_convert.vegalite_to_svg(spec)).itertext()
    assert list(drawn) == [write(value) for value in values]


def yearly(kg, covered=None, scope=0):
    starts = [date(2015 + number, 1, 1) for number in range(len(kg))]
    return pl.DataFrame(
        {"scope": scope, "span": "year", "starts_on": starts, "kg": kg, "covered_share": covered or 1.0}
    )


def test_direction_against_scipys_regression_on_the_last_six_years():
    random = np.random.default_rng(1)
    series = [
        0.8 + random.normal(0, 0.005) * np.arange(n) + random.normal(0, 0.005, n) for n in random.integers(3, 10, 200)
    ]
    found = directions(pl.concat(yearly(kg, scope=scope) for scope, kg in enumerate(series)), 0.9).sort("scope")
    fits = [stats.linregress(np.arange(len(kg[-6:])), kg[-6:]) for kg in series]
    expected = ["level" if fit.pvalue > 0.1 else "rising" if fit.slope > 0 else "falling" for fit in fits]
    moves = [abs(fit.slope) * (min(len(kg), 6) - 1) for fit, kg in zip(fits, series, strict=True)]
    expected = ["steady" if way != "level" and move < 0.01 else way for way, move in zip(expected, moves, strict=True)]
    assert found["direction"].to_list() == expected and len(set(expected)) == 4


@pytest.mark.parametrize(("first", "step", "direction"), [(0.927, 0.0005, "steady"), (0.998, -0.0005, "falling")])
def test_a_sure_trend_must_also_matter_beside_the_time_down(first, step, direction):
    assert directions(yearly(first + step * np.arange(5)), 0.9)["direction"].item() == direction


@pytest.mark.parametrize(
    ("kg", "covered", "direction"),
    [([0.9, 0.9, 0.9], None, "level"), ([0.9, 0.5], None, "unknown"), ([0.9, 0.8, 0.7], [1.0, 1.0, 0.1], "unknown")],
)
def test_no_trend_is_claimed_from_a_constant_two_years_or_a_sliver_of_a_third(kg, covered, direction):
    assert directions(yearly(kg, covered), 0.9)["direction"].item() == direction
