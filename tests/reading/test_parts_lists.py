"""Parts lists as stores keep them."""

import pytest

from fleet_readiness.assets.errors import FleetError

FIELDS = "component", "price", "lead_days", "stock", "demand_per_year"


@pytest.mark.parametrize(
    "header",
    [
        "no,component,price,lead_days,stock,demand_per_year",
        "Part number,Part name,Unit cost ($),Lead time (days),Qty on hand,Annual usage",
        "Bin,Part No.,Price,Lead time,Quantity,Used per year",
    ],
)
def test_a_parts_list_is_recognised_by_its_usual_names(read, header):
    assert read(f"{header}\n7,gearbox,900,30,2,4.5\n").rows(*FIELDS) == [("gearbox", 900, 30, 2, 4.5)]


@pytest.mark.parametrize("lead", ["Lead time (weeks)", "Supplier"])
def test_a_parts_list_without_days_of_lead_is_refused(read, lead):
    with pytest.raises(FleetError, match="no column lead_days"):
        read(f"equipment_group,component,price,stock,{lead}\nbus,gearbox,900,2,6\n")


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("equipment_group,component,importance,price,lead_days\nbus,gearbox,1,900,30", "components"),
        ("equipment_group,component,price\nbus,gearbox,900", "components"),
        ("equipment_id,down_at,component,price,lead_days\na,2024-01-01,gearbox,900,30", "events"),
        ("equipment_id,price,lead_days\na,900,30", "equipment"),
    ],
)
def test_other_records_with_a_price_stay_what_they_are(read, content, kind):
    assert read(content + "\n").load.record_kind == kind
