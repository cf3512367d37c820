"""What differs between two runs, its words, and the history's storage."""

import gzip
from contextlib import closing
from datetime import date, datetime

import polars as pl
import pytest

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.notices import Notice, Notices
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.publishing import changes as compared
from fleet_readiness.assets.publishing.handover import finish_handover, fresh_outgoing, recover_handover
from fleet_readiness.assets.publishing.history import HISTORY_INPUTS, advance_history, read_history
from fleet_readiness.assets.publishing.news import news_of, warning_key
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.settings import read_settings

# subject, measure, before, after
VALUES = [
    ("North", "grade", "ready", "not_ready"),
    ("East", "grade", "ready", "limited"),
    ("Gone", "grade", "limited", None),
    ("South", "grade", "not_ready", "limited"),
    ("New", "grade", None, "ready"),
    ("West", "grade", "ready", "ready"),
    ("a", "is_down", None, "true"),
    ("b", "is_down", "true", None),
    ("c", "is_down", "true", "true"),
    ("a", "due_year", None, "2031"),
    ("b", "due_year", "2028", "2025"),
    ("c", "due_year", "2030", "2027"),
    ("d", "due_year", "2024", "2025"),
    ("e", "due_year", "2026", None),
    ("a", "finding", "look_alike", "look_alike, unregistered"),
    ("b", "finding", "look_alike, unregistered", "unregistered"),
    ("c", "finding", "unregistered", None),
]


@pytest.fixture(scope="module")
def changes():
    both = pl.DataFrame(VALUES, ["subject", "measure", "before", "after"], orient="row")
    sides = (both.select("subject", "measure", value=side).drop_nulls() for side in ("before", "after"))
    return compared.compare_values(*sides)


def test_changes_has_a_row_for_each_value_that_differs(changes):
    expected = {row for row in VALUES if row[2] != row[3] and row[1] != "is_down"}
    assert set(changes.rows()) == expected | {("a", "is_down", "false", "true"), ("b", "is_down", "true", "false")}


def test_each_change_is_told_once_under_its_own_heading(changes):
    assert compared.grades_lost(changes) == (
        "North (ready to not ready), East (ready to limited), Gone (limited to no grade)"
    )
    assert compared.grades_regained(changes) == "South (not ready to limited)"
    assert compared.newly_graded(changes) == "New (ready)"
    assert (compared.gone_down(changes), compared.no_longer_down(changes)) == ("a", "b")
    assert compared.newly_due(changes, 2025) == "b (2025), a (2031)"
    assert compared.renewals_moved(changes, 2025) == "d (2024 to 2025), e (2026 to not due), c (2030 to 2027)"
    assert compared.new_findings(changes).rows() == [("a", "unregistered")]


def test_a_warning_is_news_when_it_is_about_something_new_and_not_when_its_figures_move(changes):
    def warning(message, finding=""):
        return Notice("warning", "records", message, finding=finding)

    known = {warning_key(warning(text)) for text in ("B12: 1,200 rows of 2024-01-31 lack an end.", "Alike: x, y.")}
    now = [
        warning("B12: 35 rows of 2024-02-01 lack an end."),
        warning("B13: 35 rows of 2024-02-01 lack an end."),
        warning("Alike: x.", "look_alike"),
        warning("Not listed: x, y, z, 9 more.", "unregistered"),
    ]
    assert [alert.text for alert in news_of(changes, now, known, 2025) if alert.kind == "warning"] == [
        "Warning: B13: 35 rows of 2024-02-01 lack an end.",
        "Warning: unregistered: a. Not listed: x, y, z, 9 more.",
    ]


def night(fleet, day, *, is_retrospective=False, is_killed=False):
    """The history's part of publishing. Gives `changes`, readiness_history and what was said."""
    fleet.build(*HISTORY_INPUTS)
    run = PublishedRun(
        run_id="run",
        as_of=date(2024, 1, day),
        finished_at=datetime(2024, 2, 1),
        product_version="",
        format_version=2,
        is_retrospective=is_retrospective,
    )
    with closing(Builder(fleet.folder, read_settings(fleet.folder.settings))) as builder:
        recover_handover(fleet.folder)
        notices, outgoing = Notices(), FleetFolder(fresh_outgoing(fleet.folder, "run"))
        tables = advance_history(builder, read_history(fleet.folder, notices), run, [], outgoing)
        if not is_killed:
            finish_handover(fleet.folder, run_id="run", commit=lambda: None)
    return *tables, [notice.message for notice in notices.items]


def test_the_history_rolls_units_up_and_is_kept_whole_through_kills_questions_and_damage(fleet):
    depot = 'Dépôt "1", north'
    fleet.settings("records_from = 2024-01-01\nas_of = 2024-01-10")
    fleet.write(
        "register.csv",
        "equipment_id;equipment_group;unit;in_service;life_years\n"
        'a;Bus;"Dépôt ""1"", north";2000-01-01;10\nb;Bus;007;2023-01-01;40\n',
    )
    fleet.write(
        "needs.csv", 'unit;parent_unit;equipment_group;required\n"Dépôt ""1"", north";;Bus;1\n007;Coast;Bus;1\n'
    )
    fleet.write("1.csv", "equipment_id,down_at,down_hours\na,2024-01-02,12\n")
    changes, first, _ = night(fleet, 10)
    assert changes.is_empty()
    assert {unit: (kg, due) for unit, kg, due in first.select("unit", "kg", "machines_due").rows()} == {
        "fleet": (pytest.approx(1 - 12 / 480), 1),
        depot: (pytest.approx(1 - 12 / 240), 1),
        "Coast": (1, 0),
        "007": (1, 0),
    }

    fleet.write("2.csv", "equipment_id,down_at,down_hours\na,2024-01-04,96\n")
    night(fleet, 12, is_killed=True)
    changes, history, _ = night(fleet, 5, is_retrospective=True)
    assert (changes.height, history.rows()) == (0, first.rows())
    changes, history, _ = night(fleet, 11)
    assert (depot, "grade", "ready", "not_ready") in changes.rows()
    assert history.filter(unit=depot)["grade"].to_list() == ["ready", "not_ready"]
    changes, again, _ = night(fleet, 11)
    assert (changes.height, again.rows()) == (0, history.rows())

    stored = fleet.folder.private / "kept" / "history" / "readiness_history.csv.gz"
    assert gzip.decompress(stored.read_bytes()).startswith(b"as_of,unit,kg,readiness,grade,machines_due\n2024-01-10,")
    stored.write_bytes(damaged := stored.read_bytes()[:-9])
    assert "restore" in night(fleet, 12)[2][0]
    assert [path.read_bytes() for path in stored.parent.glob("damaged-*")] == [damaged]
