"""Requirements: what each unit should hold and have ready, and the unit above it."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import EQUIPMENT_GROUP, UNIT

REQUIREMENTS = RecordKind(
    name="requirements",
    fields=(
        UNIT,
        Field("parent_unit", "text", "The unit above it."),
        EQUIPMENT_GROUP,
        Field("authorised", "count", "Machines that the unit should hold.", range="not negative"),
        Field("required", "count", "Machines that must be ready.", range="not negative"),
        Field("mission_hours", "hours", "Length of the mission, in hours.", range="not negative"),
    ),
    required=(("unit",),),
    recognised_by=("parent_unit", "authorised", "required", "mission_hours"),
    identity=("unit", "equipment_group"),
    date_field=None,
    is_enough_for_a_run=False,
    manual_page="units.md",
)
