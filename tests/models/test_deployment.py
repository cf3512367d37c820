"""Fleets among a user's own definitions, in one real Dagster instance."""

import dagster as dg
import polars as pl
import pytest

from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.orchestration import history
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.run_status import last_failure
from fleet_readiness.pipelines import Fleet, build_definitions
from support.runs import QUIET, materialise, refusal, warehouse_run


@pytest.fixture
def instance(tmp_path):
    (home := tmp_path / "home").mkdir()
    (home / "dagster.yaml").write_text("telemetry: {enabled: false}")
    with dg.DagsterInstance.from_config(str(home)) as instance:
        yield instance


def failures(fleet):
    return Fleet(fleet.root).table("group_reliability")["failures"].sum()


def tell_sensors(defs, instance, run, failure):
    for sensor in defs.sensors:
        sensor(dg.build_run_status_sensor_context(sensor.name, failure, instance, run).for_run_failure())


def test_two_fleets_and_a_users_assets_share_an_instance(copy_of_depots, instance):
    buses = copy_of_depots("buses").model("total.sql", "select sum(failures) as n from group_reliability")
    vans = copy_of_depots("vans").model("total.sql", "select -1 as n").model("broken.sql", "select nope")
    buses.write("2.csv", "equipment_id,down_at,down_hours\nb,2024-03-20,1\n")
    seen = {}

    @dg.asset(
        ins={
            "groups": dg.AssetIn(["buses", "group_reliability"]),
            "records": dg.AssetIn(["buses", "events"]),
            "bus_total": dg.AssetIn(["buses", "models", "total"]),
            "van_total": dg.AssetIn(["city", "vans", "models", "total"]),
        }
    )
    def events(groups: pl.DataFrame, records: pl.LazyFrame, bus_total, van_total) -> None:
        seen["inputs"] = [groups["failures"].sum(), records.collect().height, bus_total.item(), van_total.item()]

    @dg.asset(deps=[["buses", "warehouse"]])
    def mailing():
        seen["warehouse"] = failures(buses)
        raise RuntimeError("The user's own fault")

    own = dg.Definitions(assets=[events, mailing], executor=dg.multiprocess_executor, resources={"fleet": "theirs"})
    fleets = (
        build_definitions(buses.root, key_prefix="buses"),
        build_definitions(vans.root, key_prefix=["city", "vans"]),
    )
    defs = dg.Definitions.merge(*fleets, own)
    refresh, everything = defs.resolve_job_def("city_vans_refresh"), defs.resolve_implicit_global_asset_job_def()
    assert {key.path[0] for key in refresh.asset_layer.executable_asset_keys} == {"city"}
    assert refresh.executor_def.name == "in_process"

    def run(selection):
        keys = list(selection.resolve(defs.resolve_asset_graph()))
        options = {"instance": instance, "raise_on_error": False, "tags": {"readiness/reuse": "true"}}
        return everything.execute_in_process(QUIET, asset_selection=keys, **options)

    # Recording all of a fleet's assets takes seconds, so the other tables are computed beforehand.
    buses.build(*all_steps())
    van_run, tables = warehouse_run(vans), dg.AssetSelection.assets(["buses", "group_reliability"], events)
    tables |= dg.AssetSelection.assets(["buses", "models", "total"], ["city", "vans", "models", "total"])
    assert run(tables).success
    assert (seen.pop("inputs"), failures(buses)) == ([4, 4, 4, -1], 3)

    warehouses = dg.AssetSelection.assets(["buses", "warehouse"], ["city", "vans", "warehouse"], mailing)
    mixed = run(tables | warehouses | dg.AssetSelection.groups("city_vans_models"))
    assert seen == {"inputs": [4, 4, 4, -1], "warehouse": 4}
    assert [event.step_key for event in mixed.get_step_failure_events()] == ["mailing"]
    assert van_run != warehouse_run(vans) == warehouse_run(buses) == mixed.run_id
    (failed,) = [check for check in mixed.get_asset_check_evaluations() if not check.passed]
    assert (failed.asset_key.path[-1], "broken.sql, line 1" in failed.description) == ("broken", True)
    assert history.FLEET_TAG not in instance.get_run_by_id(mixed.run_id).tags

    quiet = refresh.execute_in_process(QUIET, instance=instance, tags=refresh.run_tags)
    assert [event.asset_key.path for event in quiet.get_asset_materialization_events()] == [
        ["city", "vans", "file_versions"]
    ]

    buses.add_settings("confidence_level = 0.5")
    alone = run(dg.AssetSelection.assets(events))
    assert "Stale input" in refusal(alone)
    for result in (mixed, alone):
        tell_sensors(defs, instance, instance.get_run_by_id(result.run_id), result.get_run_failure_event())
    assert (last_failure(buses.folder), last_failure(vans.folder)) == (None, None)

    never_started = instance.add_run(dg.DagsterRun("city_vans_refresh"))
    tell_sensors(defs, instance, never_started, instance.report_run_failed(never_started))
    assert (last_failure(buses.folder), "was stopped" in last_failure(vans.folder).cause) == (None, True)


def test_a_model_has_lineage_and_is_rerun_alone(depots):
    depots.model("a.sql", "/* key: unit */ select unit from equipment, runs").model("b.sql", "from models.a")
    depots.model("a_is_computed.sql", "select nope").model("my model.sql", "from models.a")
    graph = build_definitions(depots.root).resolve_asset_graph()
    node = graph.get(dg.AssetKey(["models", "a"]))
    names = [{key.to_user_string() for key in keys} for keys in (node.parent_keys, node.child_keys)]
    assert names == [{"equipment"}, {"models/b", "warehouse"}]

    assert "Missing input: models.a" in refusal(materialise(depots, ["models/b"]))
    run, result = warehouse_run(depots), materialise(depots, ["models/a"])
    (event,) = result.get_asset_materialization_events()
    assert {record.data["unit"] for record in event.materialization.metadata["preview"].records} == {"North", "South"}
    assert [(check.check_name, check.passed) for check in result.get_asset_check_evaluations()] == [
        ("keys_unique", True)
    ]
    assert "Stale input: models.a" in refusal(materialise(depots.model("a.sql", "select 1"), ["models/b"]))
    assert "a_is_computed.sql, line 1" in refusal(materialise(depots, ["models/a_is_computed"]))
    assert (warehouse_run(depots), last_failure(depots.folder)) == (run, None)


def test_what_one_stage_has_to_say_reaches_the_next_in_another_process(depots):
    said = []

    @dg.op
    def stages(context):
        for _ in range(2):
            fleet = FleetResource(folder=str(depots.root))
            with fleet.step(context) as builder:
                said.append(list(builder.run_notices.items))
                builder.run_notices.note("files", "Loaded.")
            fleet.release()

    job = dg.GraphDefinition("stages_apart", node_defs=[stages]).to_job()
    for _ in range(2):
        job.execute_in_process(QUIET)
    assert said == [[], [Notice("note", "files", "Loaded.")]] * 2
