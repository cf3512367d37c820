"""The register: one row for each machine."""

from fleet_readiness.assets.record_kinds.events import UP
from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import CURRENCY, EQUIPMENT_GROUP, EQUIPMENT_ID, UNCONVERTED, UNIT

# The statuses that are understood without settings: gone, not yet delivered, and plainly still in the fleet.
DISPOSED = (
    *("sold", "disposed", "scrapped", "retired", "written off", "written-off", "decommissioned", "stolen"),
    *("totalled", "totaled", "total loss", "shut down", "shut-down", "shutdown"),
)
ON_ORDER = ("on order", "on-order", "on_order", "ordered")
SERVING = (
    "active",
    "in use",
    "in-service",
    "in_service",
    "assigned",
    "spare",
    "reserve",
    "standby",
    "in repair",
    "in shop",
    *UP,
)

EQUIPMENT = RecordKind(
    name="equipment",
    fields=(
        EQUIPMENT_ID,
        EQUIPMENT_GROUP,
        UNIT,
        Field("in_service", "date", "First day in service."),
        Field("retired", "date", "First day out of service for good.", not_before="in_service"),
        Field("built", "date", "The day from which its age counts, if it was bought used.", is_lenient=True),
        Field(
            "life_limit", "meter", "Meter reading at which life is used up.", range="not negative", zero_is_blank=True
        ),
        Field(
            "life_years", "years", "Age at which life is used up, in years.", range="not negative", zero_is_blank=True
        ),
        Field("replacement_cost", "money", "Cost of a new machine.", range="not negative", zero_is_blank=True),
        Field("overhaul_cost", "money", "Cost of an overhaul.", range="not negative", zero_is_blank=True),
        Field("status", "text", "The status as written."),
        Field("part_of", "text", "The machine that this one is a part of."),
        Field("former_id", "text", "The id that it had before it was renumbered; several are separated by ;."),
        Field("criticality", "number", "How much a year of late renewal weighs.", range="positive", is_lenient=True),
        Field(
            "replace_in", "year", "The year of replacement that the owner has set.", zero_is_blank=True, is_lenient=True
        ),
        Field(
            "purchase_cost",
            "money",
            "What it cost when it was bought.",
            range="not negative",
            zero_is_blank=True,
            is_lenient=True,
        ),
        Field(
            "sale_price", "money", "What it was sold for.", range="not negative", zero_is_blank=True, is_lenient=True
        ),
        CURRENCY,
    ),
    derived=(
        UNCONVERTED,
        Field("is_disposed", "flag", "Its status means that it is gone."),
        Field("is_on_order", "flag", "Its status means that it has not been delivered."),
        Field("has_odd_status", "flag", "It has a status, and that is not understood."),
        Field("has_short_year", "flag", "The year of in_service was written with two digits."),
    ),
    required=(("equipment_id",),),
    recognised_by=(),  # a sheet of machines that is of no other kind
    identity=("equipment_id",),
    date_field=None,
    keeps_missing_rows=True,
    is_enough_for_a_run=False,  # unless it has service dates, which intake/refusals.py looks for
)
