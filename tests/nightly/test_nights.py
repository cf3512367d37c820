"""Several nights of one fleet, through the real command."""

import os
import shutil
import sqlite3
from contextlib import closing
from datetime import date

import dagster as dg

from fleet_readiness.pipelines import build_definitions
from support.runs import dagster_instance
from support.servers import TOKEN, files_holding

SETTINGS = """
    records_from = 2024-01-01
    [alerts]
    send_to = ["env:HOOK"]
    on = ["failure", "grade"]
    [[source]]
    name = "work orders"
    database = "sqlite:///shop.db"
    query = "select * from orders"
    records = "events"
"""
HISTORY = "select as_of, grade from readiness_history where unit = 'North' order by 1"


def add_orders(fleet, rows):
    with closing(sqlite3.connect(fleet.root / "shop.db")) as shop, shop:
        shop.execute("create table if not exists orders (equipment_id, down_at, up_at)")
        shop.executemany("insert into orders values (?, ?, ?)", rows)


def test_a_lost_grade_is_shown_sent_once_and_remembered_through_a_question_and_a_restored_backup(fleet, webhook):
    def run(*flags):
        done = fleet.command("run", *flags, env=os.environ | {"HOOK": webhook.url})
        assert done.returncode == 0, done.stderr
        return " ".join((done.stdout + done.stderr).split())

    fleet.settings(SETTINGS).write("register.csv", "equipment_id,equipment_group,unit\na,Bus,North\nb,Bus,South\n")
    fleet.write("needs.csv", "unit,equipment_group,required\nNorth,Bus,1\n")
    add_orders(fleet, [("a", "2024-01-10 08:00", "2024-01-10 09:00")])
    assert "What is new" not in run()
    assert "What is new" not in run("--as-of", "2024-03-01")

    add_orders(fleet, [("a", "2024-01-11 00:00", None), ("b", "2024-01-31 08:00", "2024-01-31 09:00")])
    webhook.status = 503
    screen = run()
    assert "North (ready to not ready)" in screen
    assert "the next run will try again" in screen
    assert "Gone down: a." in fleet.folder.report.read_text(encoding="utf-8")
    assert fleet.published("select subject, before, after from changes where measure = 'is_down'") == [
        ("a", "false", "true")
    ]
    with dagster_instance(fleet) as instance:
        records = instance.fetch_materializations(dg.AssetKey("warehouse"), limit=9, ascending=True).records
    plotted = [record.asset_materialization.metadata.get("machines_down") for record in records]
    assert [number and number.value for number in plotted] == [0, None, 1]

    webhook.status = 200
    screen = run()
    assert ("Nothing changed" in screen, "Grade lost" in screen) == (True, False)
    assert [message["title"] for message in webhook.messages] == ["Fleet: grade lost"]
    assert not files_holding(fleet.root, TOKEN)

    backup = shutil.move(fleet.folder.private / "kept", fleet.root / "kept")
    for path in (fleet.folder.private, fleet.folder.inbox):
        shutil.rmtree(path)
    fleet.folder.warehouse.unlink()
    (fleet.root / "shop.db").unlink()
    shutil.move(backup, fleet.folder.private / "kept")
    fleet.settings(SETTINGS + "offline = true")
    run()
    assert fleet.published(HISTORY) == [(date(2024, 1, 10), "ready"), (date(2024, 1, 31), "not_ready")]
    assert (fleet.published("from changes"), len(webhook.messages)) == ([], 1)


def test_a_database_is_upstream_of_the_records_that_it_gives(fleet):
    graph = build_definitions(fleet.settings(SETTINGS).root).resolve_asset_graph()
    source = graph.get(dg.AssetKey(["database", "work_orders"]))
    assert {key.to_user_string() for key in source.child_keys} == {"loaded_events", "file_versions"}
