"""Damaged files and limits: each gives a message with the file and the cause, and spoils no other file."""

import gzip
import random

import polars as pl
import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.reading import limits
from support.reading import parquet, workbook

GOOD = "equipment_id,down_at\na,2024-01-01\n"
BOOK = workbook(A=[["equipment_id", "down_at"], ["a", "2024-01-01"]])


def far_cell(reference):
    def change(book):
        book["A"][reference] = 1

    return workbook(change, A=[["equipment_id"], ["a"]])


REFUSED = {
    "empty.csv": (b"", "empty"),
    "empty.xlsx": (b"", "empty"),
    "unknown.csv": ("Unit,Date\n5,2024-01-01\n", 'not recognised: "Unit", "Date"'),
    "lacking.csv": ("equipment_id,when,up_at\na,1,2\n", "looks like events, but has no column down_at"),
    "hours.csv": ("equipment_id,period,up_hours\na,2024,2\n", "kg or up_hours with down_hours"),
    "twice.csv": ("equipment_id,down_at,down_at\n", '2 columns named "down_at"'),
    "quote.csv": (GOOD + 'b,2024-01-01,"big\nc,2024-01-01,x\nd,2024-01-01,"small\n', "line 3 opens a quote"),
    "cut.csv": (GOOD + 'b,"2024-01\n', "line 3 opens a quote"),
    "mixed.csv": ("equipment_id\nДепо один\n".encode() + b"caf\xe9\n", "not all utf-8"),
    "cut.csv.gz": (gzip.compress(GOOD.encode())[:-10], "cut short"),
    "cut.xlsx": (BOOK[:-40], "cannot be opened as a workbook"),
    "locked.xlsx": (b"\xd0\xcf\x11\xe0" + bytes(2000), "password"),
    "page.xls": ("<html><table></table></html>", "web page"),
    "cut.parquet": (b"PAR1" + bytes(50), "Parquet"),
    "cut.json": ('[{"equipment_id": "a"},\n{"equip', "line 2 is not valid JSON"),
    "rows.json": ('[["equipment_id"], ["a"]]', "record 1 is not an object"),
    "deep.json": ("[" * 100_000, "nested too deeply"),
    "line.jsonl": ('{"equipment_id": "a"}\n\n{"equipment_id" "b"}\n', "line 3"),
    "wide.csv": ("equipment_id" + ",x" * 2_000 + "\n", "2,001 columns"),
    "long.csv": (GOOD * 200 + "x" * 1_000_001 + "\n" + GOOD, "line longer"),
    "packed.csv.gz": (gzip.compress(b"\n" * 40_000_000), "200 times its size"),
    "wide.xlsx": (far_cell("XFD1"), "16,384 columns"),
    "far.xlsx": (far_cell("XFD1000000"), "16,384 columns"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused_by_name_beside_a_good_file(read, name):
    content, says = REFUSED[name]
    before, refusal, after = read.files({"1.csv": GOOD, name: content, "2.csv": GOOD})
    assert str(refusal).startswith(f"{name}: ")
    assert says in str(refusal)
    assert before[0].column("equipment_id") == after[0].column("equipment_id") == ["a"]


@pytest.mark.parametrize(
    ("limit", "name", "content"),
    [("FILE_BYTES", "a.csv", GOOD), ("WHOLE_BYTES", "a.xlsx", BOOK), ("WORKBOOK_UNPACKED_BYTES", "a.xlsx", BOOK)],
)
def test_size_limits(read, monkeypatch, limit, name, content):
    monkeypatch.setattr(limits, limit, 20)
    with pytest.raises(FleetError, match="limit"):
        read(content, name)


def test_damage_anywhere_gives_records_or_a_refusal(read):
    rng = random.Random(3)
    samples = {
        "csv": b'equipment_id,down_at,down_hours,cost\n"a",13/01/2024 8:00 PM,2h 30m,"1,200.5"\nb,2024-01-01,3,4\n',
        "json": b'[{"equipment_id": "a", "period": "2024-Q1", "kg": "95%", "x": {"y": [1]}}]',
        "xlsx": BOOK,
        "parquet": parquet(pl.read_csv(GOOD.encode(), try_parse_dates=True)),
    }
    files = {}
    for number in range(240):
        suffix = rng.choice(list(samples))
        content = bytearray(samples[suffix])
        for _ in range(rng.randint(1, 3)):
            content[rng.randrange(len(content))] = rng.choice(b'\0\n\r",.:-/ 09e\xff{[')
        files[f"{number}.{suffix}"] = bytes(content)
    answers = read.files(files)
    assert 20 < sum(isinstance(answer, FleetError) for answer in answers) < 220
