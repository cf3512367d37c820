"""Queries as sources, on a real PostgreSQL server."""

from datetime import datetime

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.ledger import kept_folder, read_ledger
from support.runs import free_port
from support.servers import PASSWORD, faulty_link, files_holding

MANY = "select 'a' as equipment_id, n as event_id, date '2024-01-01' as down_at from generate_series(1, 100000) as n"


@pytest.fixture(scope="module")
def shop(postgres):
    name = postgres.new_database()
    with postgres.connect(name) as connection:
        connection.execute("create table parts as select 1 as n; create sequence counter")
    return name


def reading(fleet, url, query, keys=""):
    return fleet.settings(f'[[source]]\nname = "cmms"\ndatabase = "{url}"\nquery = "{query}"\n{keys}')


def refusal_of(fleet):
    with pytest.raises(FleetError, match=r"^cmms: ") as refusal:
        fleet.build("file_versions")
    assert not list(kept_folder(fleet.folder).glob("?" * 64))
    assert PASSWORD not in str(refusal.value)
    return str(refusal.value)


def test_the_servers_types_keep_their_meaning_and_the_password_is_stored_nowhere(fleet, postgres, shop):
    query = (
        "select 7.0::float8 as equipment_id, 12.000::numeric as event_id, timestamptz '2024-01-02 08:00+02' as down_at,"
        " interval '1 day 90 minutes' as down_hours, 1.234::numeric(9, 3) as cost, 'Łódź 100%' as component"
    )
    assert reading(fleet, postgres.url(shop), query).rows(
        "select equipment_id, event_id, down_at, up_at, cost, component, file from events"
    ) == [("7", "12", datetime(2024, 1, 2, 6), datetime(2024, 1, 3, 7, 30), 1.234, "Łódź 100%", "cmms")]
    assert not files_holding(fleet.root, PASSWORD)


@pytest.mark.parametrize(
    ("kind", "old", "latest", "late"),
    [
        ("timestamptz", "'2024-01-01'", "'2024-03-01 12:00+09'", "'2024-02-29 04:00Z'"),
        ("timestamp", "'2024-01-01'", "'2024-03-01 12:00'", "'2024-02-29 13:00'"),
        ("date", "'2024-01-01'", "'2024-03-01'", "'2024-02-29'"),
        ("text", "'2024-01-01'", "'2024-03-01T12:00'", "'2024-02-29 13:00'"),
        ("bigint", 1, 5000, 4500),
    ],
)
def test_since_is_bound_as_its_columns_type(fleet, postgres, shop, kind, old, latest, late):
    query = f"select 'a' equipment_id, n event_id, date '2024-01-01' + n down_at, c from by_{kind} where c >= :since"
    with postgres.connect(shop) as connection:
        connection.execute(f"create table by_{kind} (n int, c {kind})")
        connection.execute(f"insert into by_{kind} values (1, {old}), (2, {latest})")
        reading(fleet, postgres.url(shop), query, 'since_column = "c"').build("file_versions")
        fleet.build("file_versions")
        connection.execute(f"insert into by_{kind} values (3, {late})")
    fleet.build("file_versions")
    assert [version.loads[0].rows_loaded for version in read_ledger(fleet.folder).versions] == [2, 2]


def test_a_result_of_many_batches_arrives_whole_and_in_order(fleet, postgres, shop):
    query = "select count(*), bool_and(event_id::int = row_number) from loaded_events"
    assert reading(fleet, postgres.url(shop), MANY).rows(query) == [(100_000, True)]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("selec 1", "syntax error"),
        ("select nextval('counter')", "read-only"),
        ("with gone as (delete from parts returning n) select * from gone", "the query failed"),
        ("select 1; commit; delete from parts", "the query failed"),
        (f"{MANY} where 1 / (n - 50000) < 9", "failed midway (division by zero"),
        ("select pg_sleep(30)", "did not finish within 2 seconds"),
    ],
)
def test_a_bad_query_loads_nothing_and_writes_nothing(fleet, postgres, shop, query, cause):
    keys = "timeout_seconds = 2" if "sleep" in query else ""
    assert cause in refusal_of(reading(fleet, postgres.url(shop), query, keys))
    with postgres.connect(shop) as connection:
        assert connection.execute("select n from parts").fetchall() == [(1,)]


def test_a_wrong_password_and_a_server_that_is_down_are_told_apart(fleet, postgres, shop):
    assert "password authentication failed" in refusal_of(reading(fleet, postgres.url(shop, f"{PASSWORD}x"), MANY))
    assert "refused" in refusal_of(reading(fleet, postgres.url(shop, port=free_port()), MANY))


@pytest.mark.parametrize(("falls_silent", "cause"), [(False, "connection was lost"), (True, "did not finish")])
def test_a_link_that_fails_midway_loads_no_part_of_the_result(fleet, postgres, shop, falls_silent, cause):
    with faulty_link(postgres.port, after_bytes=1_500_000, falls_silent=falls_silent) as port:
        keys = "timeout_seconds = 2" if falls_silent else ""
        assert cause in refusal_of(reading(fleet, postgres.url(shop, port=port), MANY, keys))


def test_infinity_is_no_date(fleet, postgres, shop):
    query = "select 'a' as equipment_id, date '2024-01-02' as down_at, timestamptz 'infinity' as up_at"
    assert reading(fleet, postgres.url(shop), query).rows("select down_at, up_at from events") == [
        (datetime(2024, 1, 2), None)
    ]


def test_since_column_alone_takes_a_name_in_capitals_and_reads_nulls(fleet, postgres, shop):
    query = "select 'a' equipment_id, n event_id, date '2024-01-01' + n down_at, edits.* from edits order by n; "
    with postgres.connect(shop) as connection:
        connection.execute('create table edits (n int, "Changed At" timestamptz)')
        connection.execute("insert into edits values (1, '2024-01-01'), (2, '2024-03-01')")
        reading(fleet, postgres.url(shop), query, 'since_column = "changed at"').build("file_versions")
        connection.execute("insert into edits values (3, null)")
    fleet.build("file_versions")
    assert [version.loads[0].rows_loaded for version in read_ledger(fleet.folder).versions] == [2, 2]
