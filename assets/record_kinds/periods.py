"""Period reports: a machine's figures for a year, a quarter or a month."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import CURRENCY, EQUIPMENT_GROUP, EQUIPMENT_ID, UNCONVERTED, UNIT

PERIODS = RecordKind(
    name="periods",
    fields=(
        EQUIPMENT_ID,
        Field("period", "period", "A year, a quarter, a month, or a date for its month.", is_stored=False),
        Field("kg", "share", "Readiness coefficient, 0 to 1.", range="0 to 1"),
        Field("up_hours", "hours", "Hours ready for use.", range="not negative"),
        Field("down_hours", "hours", "Hours down after a failure.", range="not negative"),
        Field("planned_hours", "hours", "Hours in planned work.", range="not negative"),
        Field("failures", "count", "Failures that started in the period.", range="not negative"),
        Field("cost", "money", "Cost of maintenance in the period.", is_lenient=True),
        Field("usage", "meter", "Distance or hours run in the period.", range="not negative", is_lenient=True),
        EQUIPMENT_GROUP,
        UNIT,
        CURRENCY,
    ),
    derived=(
        UNCONVERTED,
        Field("period_start", "date", "First day of the period."),
        Field("period_months", "count", "Its length in months: 1, 3 or 12."),
    ),
    required=(("equipment_id",), ("period",), ("kg", "up_hours down_hours", "cost", "usage")),
    recognised_by=("period",),
    identity=("equipment_id", "period"),
    date_field="period",
    wide_fields=("kg", "up_hours", "down_hours", "planned_hours", "failures", "cost", "usage"),
)
