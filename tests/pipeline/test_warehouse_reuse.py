"""A new warehouse may start as a copy of the last one."""

import duckdb
import pytest

from fleet_readiness.assets.publishing import warehouse

SETTINGS = "records_from = 2024-01-01\nas_of = 2024-01-10\n"


@pytest.fixture
def republish(published, monkeypatch):
    """Publishes with further settings, and gives the names of the tables that were written."""
    written, write = [], warehouse._write_table
    monkeypatch.setattr(warehouse, "_write_table", lambda *given: (written.append(given[2].name), write(*given)))

    def republish(settings, reuse=True):
        written.clear()
        published.settings(SETTINGS + settings).publish(reuse)
        return set(written)

    return republish


def test_only_changed_tables_are_written_unless_the_warehouse_was_touched_or_loses_a_table(published, republish):
    everything = republish("", reuse=False)
    bound = published.published("select kg_low from group_reliability")

    written = republish("confidence_level = 0.5")
    assert {"group_reliability", "runs"} <= written < everything - {"events"}
    assert published.published("select kg_low from group_reliability") > bound
    assert published.published("select count(*) from events") == [(1,)]

    with duckdb.connect(published.folder.warehouse) as analyst:
        analyst.execute("delete from events")
    assert republish("confidence_level = 0.5") == everything
    assert published.published("select count(*) from events") == [(1,)]

    assert republish("confidence_level = 0.5\npublish_records = false") < everything
    assert not {("events",), ("downtime",), ("meter_readings",)} & set(published.published("show tables"))
    assert not [*(published.folder.private / "work").glob("events/*")]
