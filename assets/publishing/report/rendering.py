"""Turning the templates, styles and scripts into one file."""

import hashlib
import re
from base64 import b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from fleet_readiness.assets.engine.drawing import DrawnChart
from fleet_readiness.assets.errors import counted
from fleet_readiness.assets.publishing import formats
from fleet_readiness.assets.publishing.report.listing import Listing, machine_link
from fleet_readiness.assets.publishing.report.packing import as_json, json_list, pack
from fleet_readiness.assets.publishing.report.section import Block, Cards, MachineView
from fleet_readiness.assets.text import FORMULA_START

if TYPE_CHECKING:
    from jinja2 import Environment

MOST_BYTES = 9_800_000  # so that the file can be mailed

_HERE = Path(__file__).parent
# Kept in the package, because vl-convert takes over two seconds in every process to bundle the same libraries.
_LIBRARIES = ("vega", "vega-lite")
_SCRIPTS = ("common", "tips", "filter", "tables", "download", "charts", "machine", "search", "address", "page")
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
_SPARE_ROOM = "<!--histories-->"


def render(blocks: Sequence[Block], filters: Mapping[str, Any], **context: Any) -> str:
    """`blocks` are all that the page shows. The machines' histories get the room that the rest leaves."""
    libraries = "".join(
        f"/*\n{_read(f'vendor/{n}.LICENSE.txt')}*/\n{_read(f'vendor/{n}.min.js')}\n" for n in _LIBRARIES
    )
    page = (
        _templates()
        .get_template("page.html")
        .render(
            style=Markup(_read("static/report.css")),
            scripts=[Markup(libraries), Markup("\n".join(_read(f"static/{name}.js") for name in _SCRIPTS))],
            data=Markup(as_json({**filters, "formula_start": FORMULA_START}).replace("<", "\\u003c")),
            packs=[pack(name, text) for block in blocks for name, text in _packs(block)],
            **context,
        )
    )
    histories = (pack(*part) for block in blocks if isinstance(block, MachineView) for part in block.histories)
    return page.replace(_SPARE_ROOM, "".join(_as_many_as_fit(histories, MOST_BYTES - len(page.encode()))))


def _packs(block: Block) -> Iterator[tuple[str, str]]:
    if isinstance(block, Listing):
        yield block.name, as_json(block.packed)
    elif isinstance(block, Cards):
        yield block.name, as_json({scope: _cards(block, scope) for scope in block.figures})
    elif isinstance(block, DrawnChart):
        yield f"chart-{block.chart.name}", f'{{"spec":{as_json(block.spec)},"views":{json_list(block.views or "")}}}'
    elif isinstance(block, MachineView):
        yield from ((f"chart-{drawn.chart.name}", as_json({"spec": drawn.spec})) for drawn in block.charts)


def _as_many_as_fit(packs: Iterable[str], room: int) -> Iterator[str]:
    for each in packs:
        if (room := room - len(each.encode())) < 0:
            return
        yield each


def _cards(cards: Cards, scope: int) -> Markup:
    macro = getattr(_templates().get_template(f"{cards.name}.html").module, cards.name)
    return Markup(macro(**cards.figures[scope]))


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    templates = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    writers = (formats.share, formats.share_in_percent, formats.percent, formats.count, formats.amount, formats.compact)
    for function in (
        *writers,
        formats.day,
        formats.points,
        counted,
        _cards,
        _explained,
        _picture_address,
        _policy_hash,
    ):
        templates.filters[function.__name__.lstrip("_")] = function
    templates.globals["machine_link"] = machine_link
    return templates


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")


def _explained(text: str) -> Markup:
    """The text with its terms linked to their meanings."""
    link = '<a href="#term-{0}" data-term="{0}">{1}</a>'
    return Markup(_TERM.sub(lambda found: link.format(_TERMS_IN_TEXT[found[0]], found[0]), str(escape(text))))


def _picture_address(svg: str) -> str:
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def _policy_hash(script: str) -> Markup:
    return Markup(f"'sha256-{b64encode(hashlib.sha256(script.encode()).digest()).decode()}'")
