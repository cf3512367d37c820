"""How every chart looks, and the pieces that charts share.

A chart is a single or layered view, never a facet or a concatenation, so that the report can fit it to a phone.
It is built without data; `styled` attaches the rows. Altair is imported inside functions, because it is slow to import.
"""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import polars as pl

if TYPE_CHECKING:
    import altair as alt

Picture: TypeAlias = "alt.TopLevelMixin | None"
Layer: TypeAlias = "alt.Chart | alt.LayerChart"
Channel = dict[str, Any]

# From Okabe and Ito's palette for colour-blind readers. Pair a colour with a shape, a dash or a label.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, MUTED, GREY, FAINT = "#17212b", "#566370", "#9aa6b2", "#e6eaee"
DARK_RED = "#a63f00"  # RED is too light for text
COLOURS = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY]
SHAPES = ["circle", "square", "triangle-up", "diamond", "triangle-down", "cross", "triangle-right"]

# An axis of whole numbers. Vega does not always keep to tickMinStep, and would then round two ticks to one label.
WHOLE = {
    "tickMinStep": 1,
    "labelExpr": "datum.value % 1 ? '' : datum.label",
    "gridOpacity": {"condition": {"test": "datum.value % 1", "value": 0}, "value": 1},
}
ROW_NUMBERS: dict[str, Any] = {"window": [{"op": "row_number", "as": "row"}]}  # a transform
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
        "columns": 4,
        "symbolOpacity": 1,
        "offset": 10,
    },
    "range": {"category": COLOURS, "symbol": SHAPES},
    "mark": {"color": BLUE},
    "line": {"strokeWidth": 2, "strokeJoin": "round"},
    "point": {"filled": True, "opacity": 1, "size": 48},
    "text": {"color": INK, "fontSize": 12},
    "rule": {"color": INK},
}


def layer(mark: str, channels: Mapping[str, Any], *, where: str | None = None, **style: Any) -> "alt.Chart":
    """A chart of one mark, for the rows that pass the Vega expression `where`.

    Made in one call, because Altair's chained methods copy and check at each step, which triples a chart's cost.
    """
    import altair as alt

    parts: dict[str, Any] = {"mark": {"type": mark, **style}, "encoding": alt.FacetedEncoding(**channels)}
    return alt.Chart(**parts, transform=[{"filter": where}] if where else alt.Undefined)


def layered(*layers: Layer, first: Sequence[dict[str, Any]] = (), **fields: str) -> "alt.LayerChart":
    """The layers, over rows that pass through the transforms `first` and gain `fields` from Vega expressions."""
    import altair as alt

    chart = alt.LayerChart()
    chart["layer"] = list(layers)
    chart["transform"] = [*first, *({"calculate": text, "as": name} for name, text in fields.items())]
    return chart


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
        chart[name] = value
    return chart


def plain(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows as JSON can hold them and Vega can draw them: dates as text, and null for what is not finite."""
    numbers = pl.col(pl.Float64)
    return rows.with_columns(
        pl.col(pl.Date).cast(pl.String),
        pl.col(pl.String).str.replace(_JAVASCRIPT_MEMBER, "${0} "),
        pl.when(numbers.is_finite()).then(numbers).name.keep(),
    )


def shortened(*fields: str) -> pl.Expr:
    """Shares cut to five digits of their distance from 1, three more than are shown, to keep the page small."""
    return (1 - (1 - pl.col(*fields)).round_sig_figs(5)).round(10).name.keep()


def share_text(field: str) -> str:
    """A Vega expression that writes a field from 0 to 1 as `formats.share` does."""
    value = f"datum['{field}']"
    digits = f"({value} > 0 && {value} < 1 ? clamp(ceil(-log(1 - {value}) / LN10 - 1e-9) + 1, 3, 9) : 3)"
    return f"isValid({value}) ? format({value} < 1 ? min({value}, 1 - 1e-9) : 1, '.' + {digits} + 'f') : '–'"


def tooltips(**titles: str) -> list[Any]:
    """A tooltip that shows each field as it stands, under its title."""
    return [{"field": field, "type": "nominal", "title": title} for field, title in titles.items()]


def percent_text(field: str) -> str:
    """A Vega expression that writes a field from 0 to 1 as `formats.percent` does."""
    value = f"datum['{field}']"
    inner = f"{value} > 0.999 ? '>99.9%' : {value} < 0.001 ? '<0.1%' : format({value}, '.1%')"
    return f"!isValid({value}) ? '–' : {value} == 0 || {value} == 1 ? format({value}, '.0%') : {inner}"


def month_text(value: str) -> str:
    """A Vega expression that writes a time such as 2027.2 as `formats.month_of` does."""
    return f"(isValid({value}) ? monthAbbrevFormat(floor({value} * 12 + 1e-6) % 12) + ' ' + floor({value}) : '–')"


def number_text(field: str) -> str:
    """A Vega expression that writes a field as a whole number, and null as a dash."""
    return f"isValid(datum['{field}']) ? format(datum['{field}'], ',.0f') : '–'"


def quantity(field: str, title: str | None = None, **more: Any) -> Channel:
    return {"field": field, "type": "quantitative", "title": title, **more}


def share_axis(field: str, title: str, **scale: Any) -> Channel:
    """The position of a share such as Kg. The axis spans the figures, with as many digits as its steps need."""
    return quantity(field, title, scale={"zero": False, "nice": 5, **scale})


def year_axis(field: str = "year", *, grid: bool = False) -> Channel:
    ticks = WHOLE | {"format": "d", "labelFlush": 16, "tickCount": {"expr": "ceil(width / 70)"}, "grid": grid}
    return quantity(field, scale={"zero": False, "nice": False, "padding": 12}, axis=ticks)


def name_axis(field: str) -> Channel:
    """Names in the order of the rows."""
    return {"field": field, "type": "nominal", "title": None, "sort": None, "scale": {"type": "band"}}


def keyed(colours: Mapping[str, str], field: str = "series") -> tuple[Channel, Channel]:
    """A colour and a shape for each named series, with one legend in that order."""
    shape = {"field": field, "type": "nominal", "scale": {"domain": list(colours)}}
    return shape | {"scale": {"domain": list(colours), "range": list(colours.values())}}, shape


def either(test: str, value: Any, otherwise: Any) -> Channel:
    return {"condition": {"test": test, "value": value}, "value": otherwise}


def solid_if(test: str) -> Channel:
    return either(test, [1, 0], [5, 4])


def labelled_bars(value: str, channels: Mapping[str, Any], *, room: int, colour: Channel | None = None) -> list[Layer]:
    """A bar for each `name`, with its `label` after it in `room` pixels, and so with no axis."""
    x = quantity(value, axis=None, scale={"nice": False, "range": [0, {"expr": f"max(width - {room}, 20)"}]})
    placed = {"x": x, "y": name_axis("name"), **channels}
    return [
        layer("bar", placed | {"color": colour or {"value": BLUE}}, size=14),
        layer("text", placed | {"text": {"field": "label"}}, align="left", dx=5, color=MUTED),
    ]


def level_line(y: Channel, text: Channel, where: str, colour: str = DARK_RED) -> list[Layer]:
    """A labelled level across the chart, such as a threshold, to lay over the rest. One row must pass `where`."""
    label, place = {"y": y, "text": text}, {"align": "left", "x": 4, "dy": -8}
    return [
        layer("rule", {"y": y}, where=where, color=colour, strokeDash=[2, 3], strokeWidth=1.5),
        layer("text", label, where=where, stroke="white", strokeWidth=4, strokeJoin="round", aria=False, **place),
        layer("text", label, where=where, color=colour, **place),
    ]


def rings(channels: Mapping[str, Any], where: str) -> Layer:
    """Marks the points of periods that the records cover only in part."""
    return layer("point", channels, where=where, filled=False, fill="white", stroke=INK, strokeWidth=1.5, size=64)
