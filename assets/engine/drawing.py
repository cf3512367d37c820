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

    @classmethod
    def read(cls, chart: Chart, files: Sequence[Path]) -> "DrawnChart":
        texts = {path.suffix: path.read_text(encoding="utf-8") for path in files}
        return cls(chart, json.loads(texts[".json"]) if texts else None, texts.get(".svg"))


def draw_chart(chart: Chart, inputs: Inputs, settings: Settings, folder: Path) -> list[Path]:
    import vl_convert

    drawn = call_function(chart, inputs, settings)
    if drawn is None:
        return []
    # Checking against Altair's schema takes longer than drawing, so the tests do that.
    parts = drawn.to_dict(validate=False)
    parts["title"] = parts.get("title", {}) | {"text": chart.title}
    spec = json.dumps(parts, ensure_ascii=False, allow_nan=False)
    spec_path, svg_path = folder / f"{chart.name}.vl.json", folder / f"{chart.name}.svg"
    spec_path.write_text(spec, encoding="utf-8")
    svg = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    svg_path.write_text(_NOT_XML.sub("\ufffd", svg), encoding="utf-8")
    return [spec_path, svg_path]
