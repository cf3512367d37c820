"""The patch on Dagster's private `SqliteEventLogStorage._connect`. A new Dagster may break it: these say so."""

import dagster as dg
import sqlalchemy

from fleet_readiness.assets.orchestration.event_log import keep_event_log_open


def report(instance, count):
    for number in range(count):
        instance.report_runless_asset_event(dg.AssetMaterialization("table", metadata={"number": number}))


def connections_opened(instance, count):
    opened = []

    def listen(*_):
        opened.append(1)

    sqlalchemy.event.listen(sqlalchemy.pool.Pool, "connect", listen)
    report(instance, count)
    sqlalchemy.event.remove(sqlalchemy.pool.Pool, "connect", listen)
    return len(opened)


def test_events_need_no_new_connections_and_another_reader_sees_them_at_once(tmp_path):
    with dg.DagsterInstance.local_temp(str(tmp_path)) as instance:
        assert connections_opened(instance, 2) >= 2, "Dagster keeps its connections now, so the patch can go"
        keep_event_log_open(instance)
        keep_event_log_open(instance)
        report(instance, 1)
        assert connections_opened(instance, 5) == 0
        with dg.DagsterInstance.local_temp(str(tmp_path)) as reader:
            records = reader.fetch_materializations(dg.AssetKey("table"), limit=100, ascending=True).records
    assert [record.asset_materialization.metadata["number"].value for record in records] == [0, 1, 0, 0, 1, 2, 3, 4]


def test_other_storage_is_left_as_it_is():
    with dg.DagsterInstance.ephemeral() as instance:
        before = dict(vars(instance.event_log_storage))
        keep_event_log_open(instance)
        assert vars(instance.event_log_storage) == before
