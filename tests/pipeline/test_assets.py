"""The assets as the Dagster UI runs them."""

import re
from dataclasses import replace
from pathlib import Path

import dagster as dg
import pytest

from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.orchestration import history
from fleet_readiness.assets.run_status import staleness_warning
from fleet_readiness.pipelines import build_definitions
from support.runs import add_failure, failures, materialise, refusal, warehouse_run

PUBLISH = ["warehouse", "report"]


def test_each_asset_is_described_and_links_to_the_line_that_declares_it(fleet):
    for spec in (spec for asset in build_definitions(fleet.root).assets for spec in asset.specs):
        (reference,) = spec.metadata["dagster/code_references"].code_references
        path, name = Path(reference.file_path), spec.key.to_user_string()
        source = path.read_text(encoding="utf-8").split("\n", reference.line_number - 1)[-1]
        declared = path.stem if path.suffix == ".sql" else re.search(r"def (\w+)", source)[1]
        assert declared in (name, f"write_{name}", "load_inbox")
        assert spec.description


def test_lineage_leads_from_the_plan_back_to_the_records(fleet):
    graph = build_definitions(fleet.root).resolve_asset_graph()
    upstream = {key.to_user_string() for key in dg.AssetSelection.assets("renewal_plan").upstream().resolve(graph)}
    assert upstream >= {"loaded_events", "event_records", "critical_years", "renewal_needs"}
    assert not upstream & {"report", "stage_forecast"}


def test_checks_can_be_run_alone_on_the_stored_table(published):
    result = materialise(published, dg.AssetSelection.checks_for_assets("group_yearly"))
    assert (result.success, result.get_asset_materialization_events()) == (True, [])
    assert "keys_unique" in {check.check_name for check in result.get_asset_check_evaluations() if check.passed}


def test_one_asset_is_rerun_with_its_preview_and_then_published(published):
    run, result = warehouse_run(published), materialise(published, ["group_yearly"])
    (event,) = result.get_asset_materialization_events()
    metadata = event.materialization.metadata
    assert (metadata["dagster/row_count"].value, metadata["reused"].value) == (1, False)
    assert metadata["preview"].records[0].data["kg"] == "0.9"
    assert {check.check_name for check in result.get_asset_check_evaluations() if check.passed} >= {
        "keys_unique",
        "hours_add_up",
        "probabilities_within_0_to_1",
    }
    assert materialise(published, PUBLISH).success
    assert warehouse_run(published) != run


def test_old_and_new_results_are_never_published_together(published):
    assert materialise(add_failure(published, 5), ["loaded_events", "event_kinds"]).success
    assert "older than their inputs" in refusal(materialise(published, PUBLISH))
    assert failures(published) == 1


def test_one_asset_is_not_rerun_from_a_stale_input_and_the_fleet_has_not_failed(published):
    assert materialise(add_failure(published, 5), ["loaded_events"]).success
    result = materialise(published, ["group_yearly"])
    assert (result.get_asset_materialization_events(), "Stale input: " in refusal(result)) == ([], True)
    published.settings("records_from = 2024-01-01\nas_of = 2024-01-09")
    assert "as-of day have changed" in refusal(materialise(published, ["group_yearly"]))
    assert staleness_warning(published.folder) is None


def test_a_changed_time_zone_is_not_published_without_loading_again(published):
    published.settings("timezone = 'Asia/Tokyo'\nrecords_from = 2024-01-01\nas_of = 2024-01-10")
    assert "Materialise all" in refusal(materialise(published, PUBLISH))


@pytest.mark.parametrize(
    ("check", "broken"),
    [
        ("keys_unique", "from ({}), range(2)"),
        ("hours_add_up", "select * replace (up_hours + 1 as up_hours) from ({})"),
        ("probabilities_within_0_to_1", "select * replace (1.01 as kg) from ({})"),
    ],
)
def test_a_failed_check_names_the_rows_and_blocks_publishing(published, monkeypatch, check, broken):
    table, run = all_steps()["group_yearly"], warehouse_run(published)
    monkeypatch.setitem(all_steps(), table.name, replace(table, sql=broken.format(table.sql)))
    result = materialise(published, [table.name, *PUBLISH])
    (failed,) = [check for check in result.get_asset_check_evaluations() if not check.passed]
    assert (result.success, failed.check_name, "ungrouped, 2024" in failed.description) == (False, check, True)
    assert "group_yearly" in refusal(materialise(published, PUBLISH))
    assert warehouse_run(published) == run


def test_run_history_is_bounded_but_keeps_the_run_that_published(published, monkeypatch):
    monkeypatch.setattr(history, "RUNS_KEPT", 2)
    with dg.DagsterInstance.ephemeral() as instance:
        runs = [materialise(published, names, instance=instance).run_id for names in [PUBLISH, *[["event_kinds"]] * 4]]
        assert instance.get_run_ids() == [runs[4], runs[3], runs[0]]
