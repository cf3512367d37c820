"""Fields that several kinds of record have."""

from fleet_readiness.assets.record_kinds.kind import Field

EQUIPMENT_ID = Field(
    "equipment_id",
    "name",
    "The machine's identifier, as written in the records.",
    hints=(
        r"^(equipment|asset|vehicle|machine|unit|fleet|bus|truck|device|tail|plant)"
        r" ?(id|no|nr|num|number|code|tag|name)$",
        r"^(equipment|asset|vehicle|machine|unit|bus|truck|device|equnr|fahrzeug|maschine|зразок|машина)$",
        r"\b(serial|registration|plate|vin|tag)\b",
        r"^\w+ (id|name)$",
        r"\w (no|nr|num|number|code)$",
        r"^(name|id)$",
    ),
    avoid=r"^(work ?order|wo|order|ticket|event|job|incident|row|driver|user|site|depot|vendor|part)\b",
)
EQUIPMENT_GROUP = Field(
    "equipment_group",
    "name",
    "The group: machines of one type.",
    hints=(r"\b(type|group)$", r"^(class|category|technology|process|family|eqart)$", r"^model$"),
)
UNIT = Field(
    "unit",
    "name",
    "The depot, site or subunit that holds machines.",
    hints=(
        r"\b(depot|garage|yard|site|station|base|branch|plant)$",
        r"\b(division|department|region)$",
        r"^(location|swerk)$",
    ),
)
COMPONENT = Field(
    "component",
    "name",
    "The component's name, as written in the records.",
    hints=(r"^(component|subsystem|assembly|part)( name)?$",),
)
