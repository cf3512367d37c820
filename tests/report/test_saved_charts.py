"""Each chart as it is saved beside the report."""

import json
import re
from xml.etree import ElementTree

import altair as alt
import pytest

from fleet_readiness.assets.engine.catalog import all_charts
from fleet_readiness.assets.publishing.report import rendering


@pytest.mark.parametrize("chart", all_charts(), ids=lambda chart: chart.name)
def test_spec_meets_altairs_schema_and_picture_stands_alone(demo, chart):
    folder = demo.folder.report.parent / "charts"
    spec = json.loads((folder / f"{chart.file_stem or chart.name}.vl.json").read_text(encoding="utf-8"))
    (alt.LayerChart if "layer" in spec else alt.Chart).validate(spec)
    assert spec["datasets"]["rows"]
    picture = ElementTree.parse(folder / f"{chart.file_stem or chart.name}.svg").getroot()
    assert chart.title in picture.itertext()


def test_kept_vega_lite_is_of_the_major_release_that_altair_writes_for():
    library = (rendering._HERE / "vendor" / "vega-lite.min.js").read_text(encoding="utf-8")
    assert re.search(rf'"{alt.SCHEMA_VERSION[1]}\.\d+\.\d+"', library)
