import json
from itertools import combinations, permutations
from xml.etree import ElementTree

import altair as alt

from fleet_readiness.assets.publishing.charts.stage_layout import arrows, flow_order
from fleet_readiness.pipelines.demo import write_example

RATES = "from_stage,to_stage,rate_per_day\n"
CHARTS = ("stage_machines", "stage_bottlenecks", "stage_graph", "component_shares", "likely_causes")


def texts(fleet):
    """By chart, the words in its picture. Each spec is checked against Vega-Lite's schema on the way."""
    drawn = {}
    for name, files in fleet.build(*CHARTS).items():
        stored = {path.suffix: path.read_text(encoding="utf-8") for path in files}
        if stored:
            alt.LayerChart.validate(json.loads(stored[".json"]))
            drawn[name] = list(ElementTree.fromstring(stored[".svg"]).itertext())
    return drawn


def test_the_reference_system_shows_every_stage_and_rate(fleet):
    write_example("repair-system", fleet.root)
    drawn = texts(fleet)
    stages = set(fleet.table("stage_summary")["stage"])
    assert stages <= set(drawn["stage_graph"]) & set(drawn["stage_machines"])
    assert {f"{rate:.3g}" for rate in fleet.table("stage_transitions")["rate_per_day"]} <= set(drawn["stage_graph"])
    assert "33 → 20.5" in drawn["stage_machines"]
    assert drawn["stage_bottlenecks"][0] == "crew allocation"


def test_a_chain_with_no_moves_is_drawn_and_has_no_bottleneck(fleet):
    drawn = texts(fleet.write("transitions.csv", RATES + "ready,</svg> & shop,0"))
    assert set(drawn) == {"stage_machines", "stage_graph"}
    assert "</svg> & shop" in drawn["stage_graph"]


def test_components_show_who_misses_and_who_is_a_cause(fleet):
    fleet.write("c.csv", "equipment_group,component,failure_probability,cut_sets\nradio,a,0.1,A\nradio,b,0.2,B")
    fleet.write("e.csv", "equipment_id,equipment_group,down_at,down_hours,component\nr1,radio,2024-01-01,0,b")
    drawn = texts(fleet.settings("as_of = 2024-01-10\n[groups.radio]\nreliability_target = 0.81"))
    assert drawn["component_shares"].count("meets its share") == 2
    assert {"71.4%", "35.7%"} <= set(drawn["likely_causes"])
    drawn = texts(fleet.settings("as_of = 2024-01-05\n[groups.radio]\nreliability_target = 0.81"))
    assert "misses, 1.81×" in drawn["component_shares"]


def test_the_main_flow_runs_straight_down():
    moves = [("ready", "check"), ("check", "mend"), ("mend", "ready"), ("ready", "wash"), ("wash", "ready")]
    assert flow_order(["ready", "wash", "mend", "spare", "check"], moves) == ["ready", "check", "mend", "wash", "spare"]


def test_no_two_arrows_share_a_lane_even_when_every_stage_is_joined():
    order = list("abcdefghijk")
    drawn = arrows(order, permutations(order, 2))
    uprights = [arrow.corners[1:3] for arrow in drawn if len(arrow.corners) == 4]
    assert len(uprights) > 10
    for first, second in combinations(map(sorted, uprights), 2):
        assert first[0][0] != second[0][0] or first[1][1] < second[0][1] or second[1][1] < first[0][1]
