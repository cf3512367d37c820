"""Registers as statistics offices lay them out."""

import pytest

from fleet_readiness.assets.intake.checking import check_inbox
from fleet_readiness.assets.settings import read_settings

PUMPS = "".join(f"P-{n},2003-03-15,Birch,900,901,902,903,904,905,906,907\n" for n in range(6))
YEARS = ",,," + ",".join(map(str, range(2014, 2022)))


def preview(fleet, text):
    [file] = check_inbox(fleet.write("a.csv", text).folder, read_settings(fleet.folder.settings)).files
    return file.previews[0]


@pytest.mark.parametrize("first", ["equipment_id,in_service", "Pump,Connected"])
def test_a_header_below_a_row_of_years(fleet, first):
    machine = first.partition(",")[0]
    fleet.settings(f'[[source]]\nrecords = "equipment"\ncolumns = {{ equipment_id = "{machine}" }}')
    read = preview(fleet, f"Pump register\n,,,Water lifted\n{YEARS}\n{first},Maker,,,,,,,,,2022\n{PUMPS}")
    assert read.layout.header.names[2:5] == ("Maker", "Water lifted 2014", "Water lifted 2015")
    assert (read.records.height, read.load.notes) == (6, [])


@pytest.mark.parametrize(
    ("line", "is_machine"),
    [
        ("Kilde: Energistyrelsen 2024", False),
        ("Pumps that were closed in 2019", False),
        ("Submersibles", False),
        ("P-99", True),
        ("Spare 2", True),
    ],
)
def test_a_line_of_title_or_credit_among_the_ids(fleet, line, is_machine):
    read = preview(fleet, f"equipment_id,in_service,unit\nP-1,2003,N\n{line},,\nP-2,2004,N\nP-3,2005,S\n")
    assert (line in read.records["equipment_id"], read.rejections.height) == (is_machine, 0)


def test_a_total_in_another_language_may_have_figures_beside_it(fleet):
    read = preview(fleet, "equipment_id,in_service,kWh\n5701,2003,5\n5702,2004,6\nI alt,,11\n")
    assert read.records["equipment_id"].to_list() == ["5701", "5702"]


def test_a_name_alone_is_a_machine_among_names(fleet):
    read = preview(fleet, "equipment_id,in_service,unit\nSpirit,2003,N\nOld Faithful,,\nAurora,2004,N\n")
    assert read.records.height == 3
