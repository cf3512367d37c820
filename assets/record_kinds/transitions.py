"""Transitions: how fast machines move between the stages of the repair system."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind

TRANSITIONS = RecordKind(
    name="transitions",
    fields=(
        Field("from_stage", "name", "The stage left."),
        Field("to_stage", "name", "The stage entered."),
        Field("rate_per_day", "number", "Moves per day spent in from_stage."),
        Field("probability", "share", "Chance of the move in a one-day step."),
        Field("measure", "text", "The named change that the row belongs to; blank for the chain as it is."),
    ),
    required=(("from_stage",), ("to_stage",), ("rate_per_day", "probability")),
    recognised_by=("from_stage", "to_stage"),
    identity=("from_stage", "to_stage", "measure"),
    date_field=None,
    manual_page="repair.md",
)
