"""Events: failures and planned work, as work orders, tickets or a log of changes between up and down."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import (
    COMPONENT,
    CURRENCY,
    EQUIPMENT_GROUP,
    EQUIPMENT_ID,
    UNCONVERTED,
    UNIT,
)

# The words that are understood without settings, as kinds, as statuses, and as the states of a status log.
PLANNED = ("planned", "preventive", "scheduled", "inspection", "overhaul")
CANCELLED = ("cancelled", "canceled", "void", "voided", "rejected")
FINISHED = ("done", "closed", "close", "complete", "completed", "comp")
UP = ("up", "running", "run", "available", "in service", "operational", "operating", "online", "ok", "ready", "working")
DOWN = (
    *("down", "failed", "failure", "fault", "broken", "breakdown", "out of service", "unavailable", "offline"),
    *("stopped", "stop", "repair", "in repair", "in shop"),
)

EVENTS = RecordKind(
    name="events",
    fields=(
        EQUIPMENT_ID,
        Field("down_at", "instant", "Start, in UTC. Null only on an ignored row that has an event_id."),
        Field(
            "up_at",
            "instant",
            "End, in UTC, from up_at or down_hours; null if the row gives none.",
            not_before="down_at",
        ),
        Field("down_hours", "hours", "The length, for a row without up_at.", is_stored=False),
        Field("kind", "text", "The kind as written; for a row ignored by its status, that status."),
        Field("status", "text", "The status as written."),
        Field("event_id", "text", "The work order's or ticket's identifier."),
        COMPONENT,
        Field("cost", "money", "Cost of the work.", is_lenient=True),
        EQUIPMENT_GROUP,
        UNIT,
        CURRENCY,
        Field("work_started_at", "instant", "Stands for down_at.", is_mapped_only=True, is_stored=False),
        Field("planned_down_at", "instant", "The start of planned work.", is_mapped_only=True, is_stored=False),
        Field(
            "planned_down_hours",
            "hours",
            "The length of planned work.",
            range="not negative",
            is_mapped_only=True,
            is_stored=False,
        ),
        Field("changed_at", "instant", "In a status log: when.", is_mapped_only=True, is_stored=False),
        Field("state", "name", "In a status log: the new state.", is_mapped_only=True, is_stored=False),
    ),
    derived=(
        UNCONVERTED,
        Field(
            "kind_class",
            "text",
            "failure, planned, overhaul (planned, and life starts anew), external, stored, ignored (no downtime), or "
            "seen (no event: where a status log takes up a machine).",
        ),
        Field("is_finished", "flag", "Its status says it is finished, or the file has no end column."),
        Field("stated_hours", "hours", "The row's down_hours, where it gives up_at too."),
        Field(
            "left_out_by", "text", "Why an ignored row is: only, exclude, ignore, or waiting (the work has not begun)."
        ),
        Field(
            "row_hash", "count", "Equal for rows of a load that are alike in every column; null without an event_id."
        ),
    ),
    required=(("equipment_id",), ("down_at", "changed_at state")),
    recognised_by=("down_at", "up_at"),
    identity=("equipment_id", "event_id"),
    identity_note="down_at stands in for a missing event_id",
    date_field="down_at",
)
