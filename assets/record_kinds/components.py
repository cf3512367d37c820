"""Components: what a group's machines are made of, for reliability targets and fault trees."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import COMPONENT, EQUIPMENT_GROUP

COMPONENTS = RecordKind(
    name="components",
    fields=(
        EQUIPMENT_GROUP,
        COMPONENT,
        Field("parts", "count", "Number of parts in it.", range="not negative"),
        Field("importance", "share", "Chance that its failure fails the machine.", range="above 0 to 1"),
        Field("failure_probability", "share", "Chance that it fails.", range="0 to 1"),
        Field("cut_sets", "text", "Labels of the cut sets that it is in, separated by spaces."),
    ),
    required=(("equipment_group",), ("component",)),
    recognised_by=("component",),
    identity=("equipment_group", "component"),
    date_field=None,
    manual_page="scarce-data.md",
)
