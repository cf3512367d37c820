"""Decisions: what the owner has settled, and the plan must follow."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import CURRENCY, EQUIPMENT_GROUP, EQUIPMENT_ID, UNIT

DECISIONS = RecordKind(
    name="decisions",
    fields=(
        Field(
            "decision",
            "text",
            "must, not_before, ordered, drop or add.",
            choices=("must", "not_before", "ordered", "drop", "add"),
            synonyms=(("on order", "ordered"), ("already ordered", "ordered"), ("must replace", "must")),
        ),
        EQUIPMENT_ID,
        UNIT,
        EQUIPMENT_GROUP,
        Field("year", "year", "The plan year."),
        Field("machines", "count", "For add, how many.", range="positive"),
        Field("cost", "money", "The quoted price of one machine, in that year's money.", range="not negative"),
        Field("note", "text", "Why, in the owner's words."),
        CURRENCY,
    ),
    required=(("decision",), ("equipment_id", "unit equipment_group")),
    recognised_by=("decision",),
    identity=("equipment_id", "unit", "equipment_group", "year"),
    identity_note="a row with an equipment_id is known by that alone",
    date_field=None,
    is_plan_sheet=True,
    needs_every_row=True,
    is_enough_for_a_run=False,
    manual_page="capital.md",
)
