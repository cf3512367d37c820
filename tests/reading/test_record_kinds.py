"""The declarations of the kinds of record, and what follows from them."""

from dataclasses import replace
from pathlib import Path

import pytest

from fleet_readiness.assets.intake.reading.schemas import record_schema
from fleet_readiness.assets.intake.record_tables import RECORD_TABLES
from fleet_readiness.assets.record_kinds import KINDS, Field, RecordKind
from fleet_readiness.assets.record_kinds.manual import kinds_table


def test_the_manual_has_the_table_of_kinds():
    """To renew it: python -m fleet_readiness.assets.record_kinds.manual"""
    assert kinds_table() in (Path(__file__).parents[2] / "docs/records.md").read_text(encoding="utf-8")


def test_a_kind_must_say_whether_it_is_dated():
    fields = (Field("at", "instant", "When."),)
    declaration = {"name": "visits", "fields": fields, "required": (("at",),), "recognised_by": (), "identity": ()}
    with pytest.raises(TypeError, match="date_field"):
        RecordKind(**declaration)
    with pytest.raises(ValueError, match="must be at"):
        RecordKind(**declaration, date_field=None)
    with pytest.raises(ValueError, match="has no field when"):
        RecordKind(**declaration, date_field="when")


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_readers_write_what_the_loaded_table_declares(kind):
    assert record_schema(kind) == RECORD_TABLES[kind.name].schema


def test_a_declared_field_is_read_and_checked_with_no_other_change(read, monkeypatch):
    seats = Field("seats", "count", "Seats.", range="not negative")
    monkeypatch.setitem(KINDS, "equipment", replace(KINDS["equipment"], fields=(*KINDS["equipment"].fields, seats)))
    found = read("equipment_id,Places\na,40\nb,-1\n", records="equipment", columns={"seats": "Places"})
    assert found.rows("equipment_id", "seats") == [("a", 40)]
    assert found.reasons == {3: "bad_value"}
