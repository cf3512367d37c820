"""Tasks: the inspections, exercises and seasons for which a unit must be ready."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import EQUIPMENT_GROUP, UNIT

TASKS = RecordKind(
    name="tasks",
    fields=(
        Field("task", "name", "The task's name."),
        UNIT,
        Field("starts", "date", "Its first day."),
        Field("ends", "date", "Its last day. Without one the task is a moment.", not_before="starts"),
        EQUIPMENT_GROUP,
        Field("required", "count", "Machines that must be ready.", range="not negative"),
    ),
    required=(("task",), ("unit",), ("starts",)),
    recognised_by=("task",),
    identity=("task", "unit", "equipment_group"),
    date_field=None,
    looks_ahead=True,
    is_plan_sheet=True,
    is_enough_for_a_run=False,
    manual_page="outlook.md",
)
