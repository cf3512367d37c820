"""Funds: the pots of money and the grants that pay for the plan."""

from fleet_readiness.assets.record_kinds.kind import Field, RecordKind
from fleet_readiness.assets.record_kinds.shared_fields import CURRENCY, EQUIPMENT_GROUP, UNIT

FUNDS = RecordKind(
    name="funds",
    fields=(
        Field("fund", "name", "The fund's name."),
        Field("year", "year", "The plan year."),
        Field("amount", "money", "What it can pay in that year, in that year's money.", range="not negative"),
        UNIT,
        EQUIPMENT_GROUP,
        Field("share", "share", "For a grant, the share of each purchase that it pays.", range="above 0 to 1"),
        CURRENCY,
    ),
    required=(("fund",), ("year",), ("amount",)),
    recognised_by=("fund",),
    identity=("fund", "year"),
    date_field=None,
    wide_fields=("amount",),
    is_plan_sheet=True,
    needs_every_row=True,
    is_enough_for_a_run=False,
    manual_page="capital.md",
)
