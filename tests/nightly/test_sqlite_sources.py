"""Queries as sources, on SQLite."""

import sqlite3
from contextlib import closing
from datetime import date, datetime

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.databases import connecting, fetch_results
from fleet_readiness.assets.intake.databases.since import Watermark
from fleet_readiness.assets.intake.ledger import kept_folder, read_ledger, write_ledger
from fleet_readiness.assets.intake.loading import forget_file
from fleet_readiness.assets.settings import read_settings

SELECT = "select asset equipment_id, number event_id, stopped down_at, hours down_hours, changed from orders"
SINCE = f'query = "{SELECT} where changed >= :since"\nsince_column = "changed"'
WHOLE = f'query = "{SELECT}"'
ORDERS = "select event_id, date_diff('hour', down_at, up_at) from events order by 1"


def execute(fleet, script):
    with closing(sqlite3.connect(fleet.root / "shop.db")) as connection:
        connection.executescript(script)


def reading(fleet, keys, database="sqlite:///shop.db"):
    return fleet.settings(f'[[source]]\nname = "shop"\ndatabase = "{database}"\n{keys}')


def load(fleet):
    """Gives the number of versions, and that of kept copies."""
    fleet.build("file_versions")
    return len(read_ledger(fleet.folder).versions), len(list(kept_folder(fleet.folder).glob("?" * 64)))


def mark_published(fleet):
    ledger = read_ledger(fleet.folder)
    for version in ledger.versions:
        version.is_published = True
    write_ledger(fleet.folder, ledger)


@pytest.fixture
def shop(fleet):
    execute(
        fleet,
        """create table orders (asset, number, stopped, hours, changed);
        insert into orders values
            ('007', 1, '2024-01-02 08:00', 2, '2024-01-02 10:00'),
            ('007', 2, '2024-01-20 08:00', 4.0, '2024-01-20T12:00'),
            ('007', 3, '2024-01-21 08:00', '1', '2024-01-21 09:00')""",
    )
    return fleet


def test_the_same_rows_in_any_order_store_nothing_and_a_deleted_row_is_withdrawn(shop):
    assert load(reading(shop, WHOLE)) == (1, 1)
    execute(shop, "create table o as select * from orders order by number desc; drop table orders")
    execute(shop, "alter table o rename to orders")
    assert load(shop) == (1, 1)
    execute(shop, "delete from orders where number = 2")
    assert shop.rows(ORDERS) == [("1", 2), ("3", 1)]


def test_since_reads_a_row_committed_late_and_counts_the_overlap_once(shop):
    assert load(reading(shop, SINCE)) == load(shop) == (1, 1)
    execute(
        shop,
        """insert into orders values ('007', 4, '2024-01-01 08:00', 3, '2024-01-20 23:00');
        update orders set hours = 9 where number = 1;  -- long before the overlap, so it is not read again
        update orders set hours = 5, changed = '2024-02-01 00:00' where number = 2""",
    )
    assert shop.rows(ORDERS) == [("1", 2), ("2", 5), ("3", 1), ("4", 3)]
    assert load(shop) == (2, 2)
    forget_file(shop.folder, "shop")
    assert shop.rows(ORDERS)[0] == ("1", 9)


def test_since_does_not_move_past_rows_that_were_refused_or_for_a_mistyped_year(shop):
    execute(shop, "insert into orders values ('007', 4, '2024-01-22 08:00', 1, '2924-01-22 09:00')")
    load(reading(shop, SINCE))
    execute(shop, "insert into orders values ('007', 5, '2024-01-23 08:00', 1, '2024-01-23 09:00')")
    execute(shop, "insert into orders values ('007', 6, '2024-06-01 08:00', 1, '2024-06-01 09:00')")
    with pytest.raises(FleetError, match="absent"):
        load(reading(shop, SINCE + '\ncolumns = { cost = "absent" }'))
    assert [order for order, _ in reading(shop, SINCE).rows(ORDERS)] == list("123456")


def test_the_later_of_two_revisions_wins_whatever_their_order_in_the_result(shop):
    execute(shop, "insert into orders values ('007', 3, '2024-01-21 08:00', 7, '2024-01-21 08:30')")
    assert reading(shop, SINCE).rows(ORDERS)[-1] == ("3", 1)


def test_an_empty_result_erases_nothing_and_warns(shop):
    before = reading(shop, WHOLE).rows(ORDERS)
    execute(shop, "delete from orders")
    assert shop.rows(ORDERS) == before != []
    assert any("shop: the query gave no rows" in notice for notice in shop.notices)


def test_a_rebuild_needs_no_database(shop):
    load(reading(shop, SINCE))
    execute(shop, "insert into orders values ('007', 4, '2024-01-01 08:00', 3, '2024-01-25 00:00')")
    before = shop.rows(ORDERS)
    assert len(before) == 4
    mark_published(shop)
    (shop.root / "shop.db").unlink()
    for part in (shop.folder.private / "records").iterdir():
        part.unlink()
    assert reading(shop, SINCE + "\noffline = true").rows(ORDERS) == before
    assert shop.settings("").rows(ORDERS) == before


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('query = "select * from order_lines"', "no such table: order_lines"),
        ('query = "delete from orders returning *"', "readonly"),
        ("query = \"attach 'other.db' as other\"", "attached"),
        ('query = "select asset, number as ASSET from orders"', "two columns named"),
        (SINCE.replace('= "changed"', '= "chnged"'), 'did you mean "changed"'),
        (SINCE.replace("changed from", "'21/01/2024' as changed from"), "cannot compare in order of time"),
        (
            'timeout_seconds = 0.2\nquery = "with recursive n(i) as (select 1 union all select i + 1 from n) '
            'select max(i) from n"',
            "did not finish within 0.2 seconds",
        ),
    ],
)
def test_a_bad_query_is_refused_plainly_and_changes_nothing(shop, keys, cause):
    database = (shop.root / "shop.db").read_bytes()
    with pytest.raises(FleetError, match=f"^shop: .*{cause}"):
        load(reading(shop, keys))
    assert (shop.root / "shop.db").read_bytes() == database
    assert not list(kept_folder(shop.folder).glob("?" * 64))


@pytest.mark.parametrize(
    ("database", "cause"),
    [
        ("sqlite:///missing.db", "no database at"),
        ("env:NO_SUCH_VARIABLE", "NO_SUCH_VARIABLE is not set"),
        ("user:hunter2 at the shop", "not a valid URL"),
        ("postgresql://user:hun@ter2@127.0.0.1/shop", "%40"),
        ("nosuch://user:hunter2@127.0.0.1/shop", "not a URL that SQLAlchemy knows"),
        ("mssql+pyodbc://user:hunter2@127.0.0.1/shop", r"driver for mssql\+pyodbc is not installed"),
    ],
)
def test_a_bad_address_is_refused_without_its_password(fleet, database, cause):
    with pytest.raises(FleetError, match=f"^shop: .*{cause}") as refusal:
        load(reading(fleet, WHOLE, database))
    assert "ter2" not in str(refusal.value)
    assert not (fleet.root / "missing.db").exists()


@pytest.mark.parametrize(
    "settings",
    [
        "[[source]]\ndatabase = postgresql://user:hunter2@host/shop",
        '[[source]]\ndatabase = ["postgresql://user:hunter2@host/shop"]',
        '[[source]]\ndatabase = "postgresql://user:hunter2@host/shop"',
        'alerts = ["mailto://user:hunter2@host"]',
        '[alerts]\nsend_to = { ops = "slack://hunter2/b/c" }',
    ],
)
def test_a_fault_in_the_settings_does_not_quote_a_password(fleet, settings):
    with pytest.raises(FleetError) as refusal:
        read_settings(fleet.settings(settings).folder.settings)
    error = refusal.value
    assert "hunter2" not in f"{error} {error.__cause__} {error.__context__}"


def test_only_since_is_a_parameter(shop, tmp_path):
    query = "select ' :since and :x', asset, changed from orders /* :y */ where changed >= :since; "
    settings = read_settings(reading(shop, f'query = "{query}"\nsince_column = "changed"').folder.settings)
    fetched = fetch_results(shop.folder, settings, {}, into=tmp_path)
    assert not fetched.refusals
    assert b" :since and :x" in (tmp_path / fetched.hashes["shop"]).read_bytes()


@pytest.mark.parametrize(
    ("kind", "value", "overlap", "since"),
    [
        ("local_time", datetime(2024, 3, 2, 10), None, datetime(2024, 3, 1, 10)),
        ("local_time", datetime(2024, 3, 2, 10), 2, datetime(2024, 3, 2, 8)),
        ("date", datetime(2024, 3, 2), None, date(2024, 3, 1)),
        ("text", datetime(2024, 3, 2, 10), None, "2024-03-01"),
        ("number", 52_000, None, 51_000),
        ("number", 52_000, 10, 51_990),
        ("number", 1_700_000_000, None, 1_700_000_000 - 86_400),
        ("number", 1_700_000_000_000, 1, 1_700_000_000_000 - 3_600_000),
    ],
)
def test_since_lies_one_overlap_before_the_watermark(kind, value, overlap, since):
    stored = Watermark(type=kind, value=value).model_dump_json()
    assert Watermark.model_validate_json(stored).since(overlap) == since


def test_a_list_of_changes_drops_no_machine_and_doubles_no_event_without_an_id(shop):
    execute(
        shop,
        """create table machines (equipment_id, unit, changed);
        insert into machines values ('007', 'North', 1), ('008', 'North', 5000)""",
    )
    register = 'name = "machines"\ndatabase = "sqlite:///shop.db"\nrecords = "equipment"\nsince_column = "changed"'
    query = 'query = "select * from machines where changed >= :since"'
    load(reading(shop, f"{SINCE.replace('number event_id, ', '')}\n[[source]]\n{register}\n{query}"))
    execute(shop, "update machines set unit = 'South', changed = 5001 where equipment_id = '008'")
    execute(shop, "insert into orders values ('007', 4, '2024-01-01 08:00', 3, '2024-01-22 00:00')")
    assert shop.rows("select count(*) from events") == [(4,)]
    assert shop.rows("select equipment_id, unit, has_dropped_out from equipment_records order by 1") == [
        ("007", "North", False),
        ("008", "South", False),
    ]


def changes(fleet, rows):
    execute(fleet, f"delete from orders; insert into orders (asset, number, stopped, hours, changed) values {rows}")
    return reading(fleet, f'{WHOLE}\nsince_column = "Changed"')


def test_since_column_alone_reads_what_changed_and_what_was_never_edited(shop):
    changes(shop, "('a', 1, '2024-01-01', 1, '2024-01-01'), ('a', 2, '2024-02-01', 2, '2024-03-01')").build("loads")
    execute(shop, "insert into orders (asset, number, stopped, hours) values ('a', 3, '2024-03-05', 3)")
    assert shop.rows(ORDERS) == [("1", 1), ("2", 2), ("3", 3)]
    assert read_ledger(shop.folder).versions[-1].loads[0].rows_loaded == 2
    assert load(shop) == (2, 2)
    assert not shop.notices


def test_a_query_that_misses_nulls_is_pointed_out(shop):
    reading(shop, SINCE).build("file_versions")
    assert "never reads a row whose changed is null" in shop.notices[0]


def test_a_unix_time_in_the_future_does_not_stop_later_changes(shop):
    changes(shop, "('a', 1, '2024-01-01', 1, 1704067200), ('a', 2, '2024-02-01', 2, 4102444800)").build("loads")
    execute(shop, "update orders set hours = 5, changed = 1710000000 where number = 1")
    assert shop.rows(ORDERS) == [("1", 5), ("2", 2)]


def test_text_in_a_code_page(shop):
    query = SELECT.replace(" from", ", cast(x'4cfc66746572' as text) component from")
    assert reading(shop, f'query = "{query}"').rows("select distinct component from events") == [("Lüfter",)]


def test_a_locked_database_is_called_that(shop, monkeypatch):
    monkeypatch.setattr(connecting, "_CONNECT_SECONDS", 0.1)
    with closing(sqlite3.connect(shop.root / "shop.db")) as writer:
        writer.execute("begin exclusive")
        with pytest.raises(FleetError, match="another program keeps the database locked"):
            load(reading(shop, WHOLE))
