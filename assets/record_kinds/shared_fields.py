"""Fields that several kinds of record have."""

from fleet_readiness.assets.record_kinds.kind import Field

EQUIPMENT_ID = Field("equipment_id", "name", "The machine's identifier, as written in the records.")
EQUIPMENT_GROUP = Field("equipment_group", "name", "The group: machines of one type.")
UNIT = Field("unit", "name", "The depot, site or subunit that holds machines.")
COMPONENT = Field("component", "name", "The component's name, as written in the records.")
CURRENCY = Field("currency", "text", "The currency of the row's sums, as a code or a sign.", is_stored=False)
UNCONVERTED = Field("unconverted", "text", "The currency of a sum that was left blank, because it has no rate.")
