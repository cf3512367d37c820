"""Kg over time."""

import polars as pl

from fleet_readiness.assets.engine.steps import chart
from fleet_readiness.assets.publishing.charts import theme
from fleet_readiness.assets.publishing.charts.theme import Layer, Picture, layer, layered
from fleet_readiness.assets.publishing.charts.views import scope_views, with_views
from fleet_readiness.assets.publishing.scopes import FLEET, scope_names

_MOST_MONTHS = 36  # a history no longer than this is drawn by month
_MOST_RANKED = 15
MONTHS = {
    "field": "at",
    "type": "temporal",
    "timeUnit": "utcyearmonth",
    "title": None,
    "scale": {"padding": 24},
    "axis": {"format": "%b %Y", "grid": False, "tickCount": {"interval": "month", "step": 1}},
}


@chart(title="Kg by group", needs="Needs failures with their lengths, or period reports.")
def kg_by_group(scope_reliability: pl.DataFrame, report_scopes: pl.DataFrame) -> Picture:
    """Kg of the fleet and its largest groups over time or, if the records cover one period only, side by side."""
    figures = scope_reliability.drop_nulls("kg").join(scope_names(report_scopes), on="scope")
    months, years = (figures.filter(span=span) for span in ("month", "year"))
    month_count, year_count = (part["starts_on"].n_unique() for part in (months, years))
    months_tell_all = months["starts_on"].dt.year().n_unique() == year_count
    if 1 < month_count <= _MOST_MONTHS and months_tell_all:
        return _over_time(months, report_scopes, is_monthly=True)
    return _over_time(years, report_scopes, is_monthly=False) if year_count > 1 else _ranked(years)


def _over_time(figures: pl.DataFrame, scopes: pl.DataFrame, *, is_monthly: bool) -> Picture:
    groups = figures.filter(kind="group").group_by("scope").agg(pl.col("observed_hours").sum())
    largest = groups.sort("observed_hours", "scope", descending=[True, False]).head(len(theme.COLOURS))
    period = "month" if is_monthly else "year"
    note = f"A ring marks a {period} that the records cover only in part. The axis spans the figures, not 0 to 1."
    if len(groups) > len(largest):
        note = f"The {len(largest)} largest groups; filter to see any other. {note}"

    start = pl.col("starts_on")
    rows = (
        _lines(figures["scope"].unique(), largest["scope"] if len(groups) > 1 else largest["scope"].clear())
        .join(figures, on="scope")
        .sort("view", "scope", start)
        .select(
            "view",
            "name",
            "kg",
            at=start if is_monthly else start.dt.year(),
            covered=pl.col("covered_share").round(4),
            # An unbroken run of periods is one line, so that none is drawn across a gap in the records.
            run=(start != start.shift().dt.offset_by("1mo" if is_monthly else "1y")).fill_null(True).cum_sum(),
        )
    )
    picture = _curves(period, is_dense=rows["at"].n_unique() > 24)
    return with_views(picture, rows, scope_views(scopes), note=note, height=300)


def _curves(period: str, *, is_dense: bool) -> Layer:
    # Colour and shape share a legend only if their domains are written alike.
    names = {"expr": f"pluck(data('{theme.ROWS}'), 'name')"}
    shape = {"field": "name", "type": "nominal", "scale": {"domain": names}}
    colour = shape | {"scale": {"domain": names, "range": [theme.INK, *theme.COLOURS]}}
    width = theme.either(f"datum.name == data('{theme.ROWS}')[0].name", 3.5, 1.75)  # the fleet comes first
    placed = {"x": MONTHS if period == "month" else theme.year_axis("at"), "y": theme.share_axis("kg", "Kg")}
    told = placed | {"tooltip": theme.tooltips(name="Of", when=period.capitalize(), text="Kg", part="Partial")}
    return layered(
        layer("line", placed | {"color": colour, "detail": {"field": "run"}, "strokeWidth": width}),
        layer("point", told | {"color": colour, "shape": shape}, size=20 if is_dense else 52),
        theme.rings(told, "datum.covered < 1"),
        when="utcFormat(datum.at, '%b %Y')" if period == "month" else "datum.at",
        text=theme.share_text("kg"),
        part="datum.covered < 1 ? format(datum.covered, '.1%') + ' covered' : ''",
    )


def _lines(scopes: pl.Series, largest: pl.Series) -> pl.DataFrame:
    """The scopes drawn in each view: its own beside the fleet, and for the fleet its largest groups too."""
    own = pl.DataFrame({"view": scopes, "scope": scopes})
    of_fleet = pl.DataFrame({"view": FLEET, "scope": largest}, schema=own.schema) if len(largest) else own.clear()
    return pl.concat([own, own.with_columns(scope=pl.lit(FLEET, scopes.dtype)), of_fleet]).unique()


def _ranked(figures: pl.DataFrame) -> Picture:
    groups = figures.filter(kind="group")
    if groups.is_empty():
        return None
    largest = groups.sort("observed_hours", "name", descending=[True, False]).head(_MOST_RANKED)
    rows = pl.concat([figures.filter(kind="fleet"), largest.sort("kg", "name")]).select("name", "kind", "kg")
    colour = theme.either("datum.kind == 'fleet'", theme.INK, theme.BLUE)
    bars = theme.labelled_bars("kg", {"tooltip": theme.tooltips(name="Of", label="Kg")}, room=70, colour=colour)
    which = f"The {len(largest)} largest groups" if len(groups) > len(largest) else "The groups"
    note = f"{which}, lowest first. The records cover too short a time to draw a trend."
    return theme.styled(layered(*bars, label=theme.share_text("kg")), rows, note=note, height="by_row")
