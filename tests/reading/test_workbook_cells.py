"""Dates, times, durations, per cent and errors, as cells of every type of workbook."""

import io
import re
import zipfile
from datetime import date, datetime, timedelta

import pytest

from fleet_readiness.assets.errors import FleetError
from support.workbooks import WRITERS, Error, clock, day, duration, moment, ods, per_cent, xlsb

every_type = pytest.mark.parametrize("ending", WRITERS)


def hours(got):
    return [end and (end - start) / timedelta(hours=1) for start, end in got.rows("down_at", "up_at")]


@every_type
def test_durations(read, ending):
    lengths = [clock(2.5), duration(10), clock(24), clock(26), duration(24), duration(100.25), 1.5]
    rows = [[7, moment(2024, 3, 1, 8, 20), length] for length in lengths]
    got = read(WRITERS[ending]([[], ["equipment_id", "down_at", "down_hours"], *rows]), f"a.{ending}")
    assert hours(got) == [2.5, 10, 24, 26, 24, 100.25, 1.5]
    assert got.rows("row_number", "equipment_id", "down_at")[0] == (3, "7", datetime(2024, 3, 1, 8, 20))


@every_type
def test_times_keep_their_days(read, ending):
    stops = [
        (clock(8), clock(10), 2),
        (clock(0), clock(24), 24),
        (clock(6), clock(30), 24),
        (clock(23), duration(26), 3),
        (duration(25), duration(73), 48),
        (clock(22), clock(3), 5),
        (moment(2024, 3, 5, 8), moment(2024, 3, 7, 10), 50),
        (clock(8), moment(2024, 3, 6), 16),
        (clock(8), None, None),
    ]
    rows = [["Machine", "Day", "From", "To"], *(["a", day(2024, 3, 5), start, end] for start, end, _ in stops)]
    columns = {"equipment_id": "Machine", "down_at": ["Day", "From"], "up_at": ["Day", "To"]}
    got = read(WRITERS[ending](rows), f"a.{ending}", columns=columns)
    assert hours(got) == [length for *_, length in stops]
    assert got.column("down_at")[4] == datetime(2024, 3, 6, 1)
    assert "on the next day (1 row, first row 7)" in got.notes


@every_type
def test_per_cent_cells_under_dates_as_headers(read, ending):
    header = ["equipment_id", day(2024, 1, 1), day(2024, 2, 1)]
    rows = [header, ["a", per_cent(0.9), per_cent(1.02)], ["b", per_cent(0.005), None]]
    got = read(WRITERS[ending](rows), f"a.{ending}")
    assert got.rows("equipment_id", "period_start", "kg") == [
        ("a", date(2024, 1, 1), 0.9),
        ("a", date(2024, 2, 1), 1),
        ("b", date(2024, 1, 1), 0.005),
    ]
    rows = [["equipment_id", "period", "Kg %"], ["a", 2024, per_cent(0.95)], ["b", 2024, per_cent(1.01)]]
    assert read(WRITERS[ending](rows), f"a.{ending}").column("kg") == [0.95, 1]


@pytest.mark.parametrize("ending", ["xlsx", "xlsb", "ods"])
def test_an_error_is_no_blank_end(read, ending):
    rows = [[None, "a", day(2024, 3, 1), end] for end in (day(2024, 3, 2), Error, None)]
    got = read(WRITERS[ending]([[], [None, "equipment_id", "down_at", "up_at"], *rows]), f"a.{ending}")
    assert (hours(got), got.reasons) == ([24, None], {4: "bad_value"})


def test_a_small_file_that_spans_a_vast_sheet_is_refused(read):
    with pytest.raises(FleetError, match="limit is 50,000,000 cells"):
        read(ods([["equipment_id", "unit"], ["a", "b"]], repeat_last=10**9), "a.ods")
    with pytest.raises(FleetError, match="repeated cells unpack to more than the limit of 1,000 MB"):
        read(ods([["equipment_id"], ["a" * 2_000]], repeat_last=10**6), "a.ods")
    with pytest.raises(FleetError, match="limit is 50,000,000 cells"):
        read(xlsb([["equipment_id"], *[[]] * 100_000, [*[None] * 999, "stray"]]), "a.xlsb")


@every_type
def test_a_workbook_that_is_cut_short_is_refused(read, ending):
    content = WRITERS[ending]([["equipment_id"], ["a"]])
    with pytest.raises(FleetError, match="cannot be opened as a workbook"):
        read(content[: len(content) // 3], f"a.{ending}")


STOPS = [["equipment_id", "down_at", "down_hours"], ["a", day(2024, 3, 1), 5], ["a", day(2024, 3, 2), 6]]


def edited(content, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return packed.getvalue()


def with_results(first, second):
    """openpyxl asks for every formula to be calculated on opening, as all programs that only write do."""
    formulas = {b"<v>5</v>": b"<f>D2</f><v>%d</v>" % first, b"<v>6</v>": b'<f t="shared" si="0"/><v>%d</v>' % second}
    return edited(WRITERS["xlsx"](STOPS), lambda sheet: re.sub(b"<v>[56]</v>", lambda old: formulas[old[0]], sheet))


def test_formulas_are_not_zero_unless_something_calculated_them(read):
    with pytest.raises(FleetError, match="a formula that was never calculated"):
        read(with_results(0, 0), "a.xlsx")
    assert hours(read(with_results(0, 2), "a.xlsx")) == [0, 2]


def test_an_error_under_a_namespace_prefix(read):
    def prefixed(sheet):
        sheet = sheet.replace(b't="n"><v>6</v>', b't="e"><f>D3</f><v>#REF!</v>')
        return re.sub(rb"<(/?)(?=\w)", rb"<\1x:", sheet).replace(b"xmlns=", b"xmlns:x=")

    assert read(edited(WRITERS["xlsx"](STOPS), prefixed), "a.xlsx").reasons == {3: "bad_value"}


def test_a_zip_that_gives_a_part_two_times(read):
    content = bytearray(WRITERS["xlsx"](STOPS))
    for part in zipfile.ZipFile(io.BytesIO(content)).infolist():
        content[part.header_offset + 12] ^= 1
    assert hours(read(bytes(content), "a.xlsx")) == [5, 6]


def test_a_stray_cell_in_the_last_row_is_read_without_the_rows_between(read):
    stray = b'<row r="1048576"><c r="A1048576"><v>1</v></c><c r="ZZ1048576"><v>1</v></c></row></sheetData>'
    got = read(edited(WRITERS["xlsx"](STOPS), lambda sheet: sheet.replace(b"</sheetData>", stray)), "a.xlsx")
    assert (hours(got), got.reasons) == ([5, 6], {1_048_576: "missing_value"})
