"""Measurements of a parameter that must stay within limits."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import EQUIPMENT_GROUP

MEASUREMENTS = RecordKind(
    name="measurements",
    fields=(
        EQUIPMENT_GROUP,
        Field("parameter", "name", "What was measured."),
        Field("value", "number", "One measurement, in the parameter's unit."),
        Field("lower_limit", "number", "Lowest acceptable value."),
        Field("upper_limit", "number", "Highest acceptable value.", not_before="lower_limit"),
        Field("known_mean", "number", "The mean, if it is known beforehand."),
        Field("known_sigma", "number", "The standard deviation, if it is known beforehand.", range="positive"),
    ),
    required=(("equipment_group",), ("parameter",), ("value",), ("lower_limit", "upper_limit")),
    recognised_by=("parameter",),
    identity=("equipment_group", "parameter"),
    identity_note="their whole set of values is replaced",
    date_field=None,
    manual_page="scarce-data.md",
)
