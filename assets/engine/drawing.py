"""Drawing one chart into a Vega-Lite spec and an SVG picture."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fleet_readiness.assets.engine.computing import Inputs, call_function
from fleet_readiness.assets.engine.steps import Chart
from fleet_readiness.assets.settings import Settings

# A name may hold characters that XML forbids, and one of them would make the whole picture unreadable.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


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
    import vl_convert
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
    svg = _NOT_XML.sub("\ufffd", vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]))
    texts = {"vl.json": spec, "svg": svg, "views": views}
    files = {folder / f"{chart.name}.{suffix}": text for suffix, text in texts.items() if text}
    for path, text in files.items():
        path.write_text(text, encoding="utf-8")
    return list(files)
