"""Queries as sources, on a real MariaDB server."""

from datetime import datetime

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.ledger import read_ledger
from support.servers import PASSWORD, files_holding, mariadb  # noqa: F401


@pytest.fixture
def server(mariadb):  # noqa: F811
    execute(mariadb, "drop table if exists orders")
    return mariadb


def execute(server, *statements):
    with server.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


def reading(fleet, server, query, keys=""):
    return fleet.settings(f'[[source]]\nname = "cmms"\ndatabase = "{server.url}"\nquery = "{query}"\n{keys}')


def test_the_servers_types_keep_their_meaning(fleet, server):
    execute(
        server,
        "create table orders (equipment_id int, day date, start time, up_at timestamp null, is_real bit(1))",
        "insert into orders values (7, '2024-01-02', '08:30', '2024-01-03 09:00', 1),"
        " (7, '2024-01-05', '23:00', '0000-00-00', 1), (8, '2024-01-02', '08:30', null, 0)",
    )
    keys = 'columns = { down_at = ["day", "start"] }\nonly = { is_real = 1 }'
    query = "select equipment_id, down_at, up_at from events where kind_class = 'failure' order by 2"
    assert reading(fleet, server, "select * from orders", keys).rows(query) == [
        ("7", datetime(2024, 1, 2, 8, 30), datetime(2024, 1, 3)),  # the server is nine hours ahead of UTC
        ("7", datetime(2024, 1, 5, 23), None),
    ]
    assert not files_holding(fleet.root, PASSWORD)


@pytest.mark.parametrize(
    ("kind", "old", "latest", "late", "condition"),
    [
        ("int", 1, 5000, 4500, "where c >= :since"),
        ("datetime", "'2024-01-01'", "'2024-03-01 12:00'", "'2024-02-29 13:00'", "where c >= :since"),
        ("timestamp null", "'2024-01-01'", "'2024-03-01 12:00'", "'2024-02-29 13:00'", ""),
        ("datetime", "'2024-01-01'", "'2024-03-01 12:00'", "'0000-00-00'", ""),
    ],
)
def test_every_row_is_read_once_and_then_only_changes(fleet, server, kind, old, latest, late, condition):
    execute(server, f"create table orders (n int, c {kind})", f"insert into orders values (1, {old}), (2, {latest})")
    query = f"select 'a' equipment_id, n event_id, makedate(2024, n) down_at, c from orders {condition}"
    reading(fleet, server, query, 'since_column = "c"').build("file_versions")
    execute(server, f"insert into orders values (3, {late})")
    fleet.build("file_versions")
    assert [version.loads[0].rows_loaded for version in read_ledger(fleet.folder).versions] == [2, 2]


def test_the_session_cannot_write(fleet, server):
    execute(server, "create table orders (n int)", "insert into orders values (1)")
    with pytest.raises(FleetError, match="READ ONLY"):
        reading(fleet, server, "delete from orders returning n").build("file_versions")
