"""Drawing one chart into a Vega-Lite spec and an SVG picture."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any

from fleet_readiness.assets.engine.computing import Inputs, call_function
from fleet_readiness.assets.engine.painter import painter
from fleet_readiness.assets.engine.steps import Chart
from fleet_readiness.assets.settings import Settings

# A name may hold characters that XML forbids, and on one of them vl-convert ends the whole process.
# This finds them in JSON, and also a doubled backslash, so as not to mistake what follows it for an escape.
_NOT_XML = re.compile(r"(\\\\)|\\u00[01][0-9a-f]|\\[bf]|[\ufffe\uffff]")
_altair_lock = Lock()  # its modes and counters are global


@dataclass(frozen=True)
class DrawnChart:
    """A chart as stored. It has no spec and no picture if there was nothing to draw."""

    chart: Chart
    spec: dict[str, Any] | None
    svg: str | None
    views: str | None  # JSON, for a chart that the report can switch to other rows

    @classmethod
    def read(cls, chart: Chart, files: Sequence[Path]) -> "DrawnChart":
        texts = {path.suffix: path.read_text(encoding="utf-8") for path in files}
        return cls(chart, json.loads(texts[".json"]) if texts else None, texts.get(".svg"), texts.get(".views"))


def draw_chart(chart: Chart, inputs: Inputs, settings: Settings, folder: Path) -> list[Path]:
    """Write the chart's files, of which there are none if it has nothing to draw."""
    with _altair_lock:
        from altair.utils.schemapi import debug_mode

        # Checking against Altair's schema takes longer than drawing, so the tests do that.
        with debug_mode(False):
            drawn = call_function(chart, inputs, settings)
            if drawn is None:
                return []
            parts = drawn.to_dict(validate=False)
    parts["title"] = parts.get("title", {}) | {"text": chart.title}
    views = parts.get("usermeta", {}).pop("views", None)
    spec = json.dumps(parts, ensure_ascii=False, allow_nan=False)
    texts = {"vl.json": spec, "svg": painter.paint(_drawable(spec)), "views": views}
    files = {folder / f"{chart.file_stem or chart.name}.{suffix}": text for suffix, text in texts.items() if text}
    for path, text in files.items():
        path.write_text(text, encoding="utf-8")
    return list(files)


def _drawable(spec: str) -> str:
    drawable = _NOT_XML.sub(lambda found: found[1] or "\N{REPLACEMENT CHARACTER}", spec)
    # Vega shortens a label by UTF-16 units, and vl-convert fails on half an emoji or half a rare Chinese character.
    if max(drawable) > "\uffff":
        whole_labels = json.loads(
            drawable, object_hook=lambda part: part | dict.fromkeys(part.keys() & {"labelLimit"}, 0)
        )
        drawable = json.dumps(whole_labels)
    return drawable
