"""The chart of critical years, as it is drawn."""

import re
from datetime import date

import polars as pl
import pytest
import vl_convert

from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.critical_years import critical_year_ranges

SCOPES = pl.DataFrame(
    {"scope": [0], "kind": "fleet", "name": "Whole fleet", "member": "fleet"},
)
MACHINES = {
    "open": ("kg", 2025.0, 2026.5, None),
    "bounded": ("life", 2026.0, 2027.0, 2029.0),
    "later": ("kg", 2025.0, 2028.5, 2070.0),
}


def drawn(*names):
    machines = pl.DataFrame(
        [(name, *MACHINES[name]) for name in names],
        {"equipment_id": str, "due_by": str, "near_year": float, "mid_year": float, "far_year": float},
        orient="row",
    ).with_columns(equipment_group=pl.lit("g"), unit=pl.lit("u"), due_status=pl.lit("forecast"), has_lengths=True)
    chart = critical_year_ranges(machines, SCOPES, pl.DataFrame({"as_of": [date(2024, 12, 31)]}))
    return vl_convert.vegalite_to_svg(chart.to_dict(validate=False))


@pytest.mark.parametrize(
    ("names", "legend", "colours"),
    [
        (["open", "later"], ["Kg"], [theme.ORANGE]),
        (["bounded"], ["Remaining life"], [theme.BLUE]),
        (["open", "bounded", "later"], ["Kg", "Remaining life"], [theme.ORANGE, theme.BLUE]),
    ],
)
def test_the_legend_lists_only_what_is_shown_and_bands_that_span_the_axis_are_no_bars(names, legend, colours):
    svg = drawn(*names)
    assert re.findall(r">(Kg|Remaining life)</text>", svg) == legend
    assert [colour for colour in (theme.ORANGE, theme.BLUE) if colour in svg] == colours
    assert re.findall(r">(open|bounded|later)</text>", svg) == names
    assert svg.count('stroke-width="6"') == names.count("bounded")
