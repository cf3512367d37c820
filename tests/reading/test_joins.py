"""Lookup tables."""

import random
from itertools import count

import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.reading import limits
from support.reading import workbook

ORDERS = "equipment_id,down_at,type\na,2024-03-01,01\nb,2024-03-02,02\n"
TYPES = "code,meaning\n01,breakdown\n02,inspection\n"
BY_TYPE = {"join": {"files": "types*", "on": {"type": "code"}}, "columns": {"kind": "meaning"}}


def test_a_join_agrees_with_a_dictionary(read, small_chunks):
    rng, numbers = random.Random(1), count()
    meanings = {(site, f"c{code}"): f"m{next(numbers)}" for site in "NS" for code in range(4)}
    keys = [(rng.choice("NS"), f"c{rng.randrange(5)}") for _ in range(20)]
    orders = "equipment_id,down_at,site,code\n" + "".join(f"a,2024-03-01,{site}, {code}\n" for site, code in keys)
    read.lookups["k.csv"] = (
        "Kinds\n\nkind;Code;Site\n" + "".join(f"{m};{c};{s}\n" for (s, c), m in meanings.items()) * 2
    )
    got = read(orders, join={"files": "k.csv", "on": ["site", "code"]})
    assert got.column("kind") == [meanings.get(key) for key in keys]
    unmatched = [row for row, key in enumerate(keys, 2) if key not in meanings]
    assert f"no match in k.csv, so the joined columns are blank. Add it there ({len(unmatched)} rows" in got.notes
    assert f"first row {unmatched[0]})" in got.notes


def test_joined_columns_name_machines_filter_rows_and_key_the_next_join(read):
    read.lookups["assets.csv"] = "asset,equipment_id,model,status\n1,bus 1,m,sold\n2,van 2,n,active\n"
    read.lookups["models.json"] = '[{"model": "m", "equipment_group": "bus"}, {"model": "n", "equipment_group": "van"}]'
    joins = [{"files": "assets.csv", "on": "asset"}, {"files": "models.json", "on": "model"}]
    text = "asset,down_at,status\n1,2024-03-01,done\nasset,down_at,status\n2,2024-03-02,open\nTotal,,\n"
    got = read(text, join=joins, exclude={"assets.status": "sold"})
    assert got.rows("equipment_id", "equipment_group", "status", "left_out_by") == [
        ("bus 1", "bus", "done", "exclude"),
        ("van 2", "van", "open", None),
    ]
    assert (got.reasons, got.notes) == ({}, "")


def test_keys_that_a_spreadsheet_has_respelt(read):
    read.lookups["types.xlsx"] = workbook(Notes=[["Read me"]], Codes=[["code", "meaning"], [1, "breakdown"], [2, "pm"]])
    got = read(ORDERS, **BY_TYPE)
    assert got.column("kind") == ["breakdown", "pm"]
    assert "in leading zeros or in case" in got.notes
    read.lookups = {"types.csv": "code,meaning\n1,one\n01,zero one\n2,two\n002,zeros two\n"}
    assert read(ORDERS, **BY_TYPE).column("kind") == ["zero one", None]


def test_a_lookup_in_several_files_or_in_the_same_workbook(read):
    read.lookups = {"types 1.csv": "code,meaning\n01,breakdown\n", "types 2.csv": "Meaning,Code\ninspection,02\n"}
    assert read(ORDERS, **BY_TYPE).column("kind_class") == ["failure", "planned"]
    sheets = {"Orders": ORDERS, "Codes": TYPES}
    content = workbook(**{name: [line.split(",") for line in text.splitlines()] for name, text in sheets.items()})
    read.lookups = {"a.xlsx": content}
    got = read(content, "a.xlsx", **BY_TYPE | {"join": {"files": "a.xlsx", "sheet": "Codes", "on": {"type": "code"}}})
    assert (got.column("kind"), got.notes) == (["breakdown", "inspection"], "")


def test_a_lookups_stored_numbers_keep_their_decimal_point(read):
    read.lookups["jobs.xlsx"] = workbook(Jobs=[["job", "cost"], ["x", 1.125]])
    text = "equipment_id;down_at;down_hours;job\na;13.03.2024;2,5;x\n"
    assert read(text, join={"files": "jobs.xlsx", "on": "job"}).column("cost") == [1.125]


@pytest.mark.parametrize(
    ("types", "message"),
    [
        (None, r"a.csv: its join of types\* fails: no such file is in the inbox"),
        (TYPES + "01,accident\n", 'the key "01" has two different rows, row 2 of types.csv and row 4 of types.csv'),
        ("id,meaning\n01,breakdown\n", 'types.csv has no column "code". Its columns are "id", "meaning"'),
        ("code,name\n01,breakdown\n", 'names the column "meaning" for kind'),
        ('code,meaning\n01,"breakdown\n02,x\n', "types.csv: line 2 opens a quote"),
        ("", "It is empty"),
    ],
)
def test_refusals(read, types, message):
    read.lookups = {} if types is None else {"types.csv": types}
    with pytest.raises(FleetError, match=message):
        read(ORDERS, **BY_TYPE)


def test_a_key_that_the_file_lacks_is_refused(read):
    read.lookups["types.csv"] = TYPES
    with pytest.raises(FleetError, match=r'on the column "type", but it has no such column\. Did you mean "types"'):
        read(ORDERS.replace("type", "types"), **BY_TYPE)


@pytest.mark.parametrize("limit", ["LOOKUP_ROWS", "LOOKUP_CELLS", "LOOKUP_BYTES"])
def test_a_lookup_past_a_limit_is_refused_before_its_end_is_read(read, small_chunks, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 50)
    read.lookups["types.csv"] = TYPES + "".join(f"c{code},x\n" for code in range(500)) + '9,"never closed\n\n'
    with pytest.raises(FleetError, match="and this one has more"):
        read(ORDERS, **BY_TYPE)
