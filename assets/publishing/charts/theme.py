"""How every chart looks, and the pieces that charts share.

A chart is a single or layered view, never a facet or a concatenation, so that the report can fit it to a phone.
It is built without data; `styled` attaches the rows. Altair is imported inside functions, because it is slow to import.
"""

import textwrap
from typing import TYPE_CHECKING, Any, Literal

import polars as pl

if TYPE_CHECKING:
    import altair as alt

# From Okabe and Ito's palette for colour-blind readers. Pair a colour with a shape, a dash or a label.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, MUTED, GREY, FAINT = "#17212b", "#566370", "#9aa6b2", "#e6eaee"
COLOURS = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY]
SHAPES = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "triangle-right"]
DASHES = [[1, 0], [6, 3], [2, 2], [8, 3, 2, 3], [4, 4], [10, 2]]

ROWS = "rows"  # the name of a chart's one data set
WIDTH = 600

# Vega groups rows in plain objects, and fails on a name that every object has. A space after it does not show.
_JAVASCRIPT_MEMBER = (
    r"^(constructor|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|to(Locale)?String|valueOf|__\w+__)$"
)

_CONFIG = {
    "font": "Helvetica Neue, Arial, Liberation Sans, sans-serif",
    "background": "white",
    "padding": 12,
    "view": {"stroke": None},
    "title": {
        "anchor": "start",
        "color": INK,
        "fontSize": 16,
        "subtitleColor": MUTED,
        "subtitleFontSize": 12,
        "offset": 14,
    },
    "axis": {
        "labelColor": MUTED,
        "labelFontSize": 12,
        "labelPadding": 6,
        "labelLimit": 190,
        "titleColor": MUTED,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titlePadding": 8,
        "gridColor": FAINT,
        "domain": False,
        "ticks": False,
    },
    "axisX": {"labelAngle": 0, "labelOverlap": True, "labelSeparation": 8},
    "axisQuantitative": {"tickCount": 5},
    "axisYBand": {"labelColor": INK},
    "legend": {
        "orient": "top",
        "title": None,
        "labelColor": INK,
        "labelFontSize": 12,
        "labelLimit": 190,
        "columns": 3,
        "offset": 10,
    },
    "range": {"category": COLOURS, "symbol": SHAPES},
    "mark": {"color": BLUE},
    "line": {"strokeWidth": 2, "strokeJoin": "round"},
    "point": {"filled": True, "opacity": 1, "size": 48},
    "text": {"color": INK, "fontSize": 12},
    "rule": {"color": INK},
}


def styled(
    chart: "alt.Chart | alt.LayerChart | alt.FacetChart",
    rows: pl.DataFrame,
    *,
    note: str,
    subject: str | None = None,
    height: int | Literal["by_row"] = 260,
) -> "alt.TopLevelMixin":
    """Finish a chart: give it its rows, its size and the theme. Its title is the one that `@chart` declares.

    note: how to read the chart, and what it leaves out. It stands under the title.
    subject: the group, unit or machine shown, where the report lets the reader pick another.
    height: in pixels, or "by_row" for a chart with names down its side.
    """
    subtitle = [line for text in (subject, note) if text for line in textwrap.wrap(text, 110)]
    finished = chart.copy(deep=False)
    # Set directly, because `properties` checks each value against the schema, which takes longer than drawing.
    for name, value in {
        "data": {"name": ROWS},
        "datasets": {ROWS: plain(rows).to_dicts()},
        "title": {"text": "", "subtitle": subtitle},
        "description": note,
        "width": WIDTH,
        "height": {"step": 24} if height == "by_row" else height,
        "config": _CONFIG,
    }.items():
        finished[name] = value
    return finished


def plain(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows as JSON can hold them and Vega can draw them: dates as text, and null for what is not finite."""
    numbers = pl.col(pl.Float64)
    return rows.with_columns(
        pl.col(pl.Date).cast(pl.String),
        pl.col(pl.String).str.replace(_JAVASCRIPT_MEMBER, "${0} "),
        pl.when(numbers.is_finite()).then(numbers).name.keep(),
    )


def share_text(field: str) -> str:
    """A Vega expression that writes a field from 0 to 1 as `formats.share` does. Use it in `transform_calculate`."""
    value = f"datum['{field}']"
    digits = f"({value} > 0 && {value} < 1 ? clamp(ceil(-log(1 - {value}) / LN10 - 1e-9) + 1, 3, 9) : 3)"
    return f"isValid({value}) ? format({value} < 1 ? min({value}, 1 - 1e-9) : 1, '.' + {digits} + 'f') : '–'"


def tooltips(**titles: str) -> list[Any]:
    """A tooltip that shows each field as it stands, under its title."""
    return [{"field": field, "type": "nominal", "title": title} for field, title in titles.items()]
