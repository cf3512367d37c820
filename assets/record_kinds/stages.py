"""Stages: when a machine entered each stage of the repair system."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import EQUIPMENT_ID

STAGES = RecordKind(
    name="stages",
    fields=(
        EQUIPMENT_ID,
        Field("stage", "name", "The stage of the repair system."),
        Field("entered_at", "instant", "When the machine entered the stage, in UTC."),
    ),
    required=(("equipment_id",), ("stage",), ("entered_at",)),
    recognised_by=("entered_at",),
    identity=("equipment_id", "entered_at"),
    date_field="entered_at",
    manual_page="repair.md",
)
