"""Parts: the spares that a store holds or could hold."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import COMPONENT, CURRENCY, EQUIPMENT_GROUP

PARTS = RecordKind(
    name="parts",
    fields=(
        COMPONENT,
        Field("price", "money", "The price of one.", range="positive"),
        Field("lead_days", "number", "Calendar days from ordering one to having it.", range="not negative"),
        EQUIPMENT_GROUP,
        Field("stock", "count", "How many the store holds when none is on order.", range="not negative"),
        Field("demand_per_year", "number", "How many are used in a year.", range="not negative"),
        CURRENCY,
    ),
    required=(("component",), ("price",), ("lead_days",)),
    recognised_by=("lead_days",),
    identity=("equipment_group", "component"),
    date_field=None,
    is_plan_sheet=True,
    manual_page="measures.md",
)
