"""Meter readings: odometers and hour meters."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import EQUIPMENT_ID

METERS = RecordKind(
    name="meters",
    fields=(
        EQUIPMENT_ID,
        Field("read_at", "instant", "When it was read, in UTC. A date alone is the start of that day."),
        Field("reading", "meter", "Cumulative distance or hours.", range="not negative"),
        Field("meter", "text", "The meter's name, where a machine has several."),
    ),
    required=(("equipment_id",), ("read_at",), ("reading",)),
    recognised_by=("read_at",),
    identity=("equipment_id", "meter", "read_at"),
    date_field="read_at",
    wide_fields=("reading",),
)
