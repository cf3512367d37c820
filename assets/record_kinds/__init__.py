"""The kinds of record, each declared once, in a file of its own.

The settings, recognition, validation, versioning, the loaded_* tables and the table in docs/records.md all
follow from these declarations.
"""

from typing import TYPE_CHECKING, Literal

from fleet_readiness.assets.record_kinds.components import COMPONENTS
from fleet_readiness.assets.record_kinds.decisions import DECISIONS
from fleet_readiness.assets.record_kinds.equipment import EQUIPMENT
from fleet_readiness.assets.record_kinds.events import EVENTS
from fleet_readiness.assets.record_kinds.funds import FUNDS
from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.measurements import MEASUREMENTS
from fleet_readiness.assets.record_kinds.meters import METERS
from fleet_readiness.assets.record_kinds.parts import PARTS
from fleet_readiness.assets.record_kinds.periods import PERIODS
from fleet_readiness.assets.record_kinds.requirements import REQUIREMENTS
from fleet_readiness.assets.record_kinds.stages import STAGES
from fleet_readiness.assets.record_kinds.tasks import TASKS
from fleet_readiness.assets.record_kinds.transitions import TRANSITIONS

__all__ = ["FIELD_NAMES", "KINDS", "WIDE_FIELDS", "Field", "KindName", "RecordKind"]

KINDS = {
    kind.name: kind
    for kind in (
        EQUIPMENT,
        EVENTS,
        PERIODS,
        METERS,
        REQUIREMENTS,
        STAGES,
        TRANSITIONS,
        COMPONENTS,
        MEASUREMENTS,
        FUNDS,
        DECISIONS,
        TASKS,
        PARTS,
    )
}
FIELD_NAMES = tuple(dict.fromkeys(field.name for kind in KINDS.values() for field in kind.fields))
WIDE_FIELDS = tuple(name for kind in KINDS.values() for name in kind.wide_fields)

if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[*KINDS]  # pydantic checks a name against it
