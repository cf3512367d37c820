"""Turning the templates, styles and scripts into one file."""

import hashlib
import json
import re
from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.report.listing import machine_link

_HERE = Path(__file__).parent
# Kept in the package, because vl-convert takes over two seconds in every process to bundle the same libraries.
_LIBRARIES = ("vega", "vega-lite")
_SCRIPTS = ("common", "tips", "tables", "charts", "machine", "page")
_TERMS_IN_TEXT = {
    "Kg": "kg",
    "Kog": "kog",
    "recent window": "recent",
    "backlog": "backlog",
    "baseline": "baseline",
    "backtest": "backtest",
    "near year": "critical",
    "Critical years": "critical",
    "requirement line": "line",
    "grade": "grade",
}
_TERM = re.compile(rf"\b({'|'.join(_TERMS_IN_TEXT)})\b")


def render(charts: Mapping[str, DrawnChart], script_data: Mapping[str, Any], **context: Any) -> str:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    templates = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    writers = (formats.share, formats.share_in_percent, formats.percent, formats.count, formats.amount, formats.compact)
    for function in (*writers, formats.day, counted, _explained, _picture_address, _policy_hash):
        templates.filters[function.__name__.lstrip("_")] = function
    templates.globals["machine_link"] = machine_link
    libraries = "".join(
        f"/*\n{_read(f'vendor/{n}.LICENSE.txt')}*/\n{_read(f'vendor/{n}.min.js')}\n" for n in _LIBRARIES
    )
    return templates.get_template("page.html").render(
        style=Markup(_read("static/report.css")),
        scripts=[Markup(libraries), Markup("\n".join(_read(f"static/{name}.js") for name in _SCRIPTS))],
        data=_data(charts, script_data),
        **context,
    )


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def _data(charts: Mapping[str, DrawnChart], script_data: Mapping[str, Any]) -> Markup:
    """What the scripts need, as JSON. With no "<" in it, no name can end the element that holds it."""
    specs = {name: drawn.spec for name, drawn in charts.items() if drawn.spec}
    views = ",".join(f'"{name}":{drawn.views}' for name, drawn in charts.items() if drawn.views)
    others = "".join(f",{_json(key)}:{_json(value)}" for key, value in script_data.items())
    text = f'{{"specs":{_json(specs)},"views":{{{views}}}{others}}}'
    return Markup(text.replace("<", "\\u003c"))


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def _explained(text: str) -> Markup:
    """The text with its terms linked to their meanings."""
    link = '<a href="#term-{0}" data-term="{0}">{1}</a>'
    return Markup(_TERM.sub(lambda found: link.format(_TERMS_IN_TEXT[found[0]], found[0]), str(escape(text))))


def _picture_address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def _policy_hash(script: str) -> Markup:
    return Markup(f"'sha256-{b64encode(hashlib.sha256(script.encode()).digest()).decode()}'")
