"""Dates, numbers and durations, against values worked by hand and against Python's own."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from fleet_readiness.assets.errors import FleetError


def column_file(header, rest, values, delimiter=","):
    rows = [header.split(), *([*rest.split(), f'"{value}"'] for value in values)]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def starts(read, values, **options):
    return read(column_file("equipment_id down_at", "a", values), **options).column("down_at")


def readings(read, values, delimiter=",", **options):
    text = column_file("equipment_id read_at reading", "a 2024-01-01", values, delimiter)
    return read(text, **options).column("reading")


SPELLINGS = [
    "2024-03-14 15:05", "2024-03-14T15:05:00", "2024-03-14 15:05:00.000", "2024/3/14 15:05", "2024.03.14 15:05",
    "14/03/2024 15:05", "14.03.24 15:05:00", "14-03-2024 15:05", "14.3.2024 15.05", "14 Mar 2024 15:05",
    "14-MAR-24 03.05.00.000000 PM", "March 14, 2024 at 3:05 p.m.", "Thu, 14 Mar 2024 15:05:00 GMT",
    "Thu Mar 14 15:05:00 2024", "14th March 2024, 3:05pm", "14. März 2024 15:05", "14 березня 2024 р. 15:05",
    "20240314150500", "202403141505", "20240314T150500Z", "20240314 1505", "2024-03-14T16:05:00+01:00",
    "2024-03-14 10:05:00 -0500", "2024-03-14 20:35+05:30", "2024-03-14 11:05 EDT", "2024-03-14 17:05:00+02",
    "45365.628472222", "45365,628472222", "1710428700", "1710428700000", "2024-03-14-15.05.00.000000",
    " 2024-03-14 15:05 ", "14/03/2024\u00a015:05", "2024年3月14日 15:05", "14MAR2024:15:05:00",
]  # fmt: skip


def test_every_spelling_is_the_same_moment(read):
    got = read(column_file("equipment_id down_at", "a", SPELLINGS))
    assert got.rejections["detail"].to_list() == []
    assert dict(zip(SPELLINGS, got.column("down_at"), strict=True)) == dict.fromkeys(
        SPELLINGS, datetime(2024, 3, 14, 15, 5)
    )


def test_midnight_and_noon(read):
    values = ["1/13/2024 12:00 AM", "1/13/2024 12:00 PM", "1/13/2024 24:00", "1/13/2024 5 PM", "1/13/2024"]
    assert starts(read, values) == [datetime(2024, 1, 13) + timedelta(hours=h) for h in (0, 12, 24, 17, 0)]


def test_what_is_no_date_is_rejected(read):
    values = ["2024-02-30", "2024-13-01", "2024-01-01 25:00", "2024-01-01 13:00 PM", "soon", "2024", "12345", "08:30"]
    values += ["1024-01-01", "2024-01-01 08:00 XYZ", "2024-01-01 or so", "5 Jan", "20241301", "1899-12-31 08:30:00"]
    got = read(column_file("equipment_id down_at", "a", ["2024-01-01", *values]))
    assert got.reasons == dict.fromkeys(range(3, len(values) + 3), "bad_value")


def test_placeholders_are_blank(read):
    values = ["1899-12-30", "1900-01-01 00:00:00", "9999-12-31 23:59:59", "00000000", "12/31/9999", "00.00.0000", "N/A"]
    values += ["0000-00-00 00:00:00", "30.12.1899", "NULL", "0", " ", "1/1/1900 12:00 AM", "99991231"]
    got = read(column_file("equipment_id down_at up_at", "a 2024-01-01", values), zone="Asia/Tokyo")
    assert got.column("up_at") == [None] * len(values)


@pytest.mark.parametrize(("last", "month"), [("13/04/2024", 4), ("04/13/2024", 3)])
def test_the_last_row_settles_the_order_of_all(read, small_chunks, last, month):
    assert starts(read, ["03/04/2024"] * 30 + [last])[0].month == month
    stored = [pl.read_parquet(part.read_bytes()) for part in read.parts.iterdir()]
    assert sum(part.height for part in stored if "down_at" in part) == 31  # none is left of a pass that guessed wrong


def test_another_column_settles_the_order(read):
    got = read("equipment_id,down_at,up_at\na,03/04/2024,03/14/2024\n")
    assert got.rows("down_at") == [(datetime(2024, 3, 4),)]
    assert got.load.guesses["date order of down_at"] == "month first"


@pytest.mark.parametrize(
    ("values", "says"),
    [
        (["03/04/2024"], "3 April or 4 March"),
        (["13/04/2024", "04/14/2024"], "month first"),
        (["24-03-14"], "start with the year"),
    ],
)
def test_ambiguous_dates_are_refused(read, values, says):
    with pytest.raises(FleetError, match=f"a.csv: .*{says}.*date_format"):
        starts(read, values)


@pytest.mark.parametrize(
    ("pattern", "values"),
    [
        ("%m/%d/%Y %H:%M", ["03/04/2024 00:00", "3/4/2024", "2024-03-04", "03/04/24 12:00 AM"]),
        ("%d/%m/%y", ["04/03/24", "04/03/2024 00:00"]),
        ("%y-%m-%d", ["24-03-04", "24-03-04 00:00"]),
        ("%m.%d.%Y", ["03.04.2024"]),
        ("%d%m%Y", ["04032024"]),
        ("%d/%m/%Y %H:%M %z", ["04/03/2024 01:00 +0100"]),
        ("%d/%m/%Y %H:%M:%S.%f", ["04/03/2024 00:00:00.0"]),
    ],
)
def test_date_format_settles_it(read, pattern, values):
    assert starts(read, values, date_format=pattern) == [datetime(2024, 3, 4)] * len(values)


def test_local_times_agree_with_zoneinfo(read):
    rng = random.Random(1)
    changes = [datetime(2024, 3, 31), datetime(2024, 10, 27), datetime(2023, 7, 1)]
    times = [rng.choice(changes) + timedelta(minutes=rng.randrange(300)) for _ in range(300)]
    expected = [time.replace(tzinfo=ZoneInfo("Europe/Berlin")).astimezone(UTC).replace(tzinfo=None) for time in times]
    assert starts(read, times, zone="Europe/Berlin") == expected
    assert starts(read, times, zone="Asia/Tokyo", timezone="Europe/Berlin") == expected


def test_a_column_that_says_it_is_in_utc(read):
    got = read("equipment_id,Down at (UTC),up_at\na,2024-01-01 08:00,2024-01-01 10:00\n", zone="Europe/Berlin")
    assert got.rows("down_at", "up_at") == [(datetime(2024, 1, 1, 8), datetime(2024, 1, 1, 9))]


@pytest.mark.parametrize(
    ("zone", "utc"),
    [("UTC+2", "06:00"), ("GMT-05:00", "13:00"), ("UTC +0530", "02:30"), ("UTC\u22123", "11:00"), ("Dutch", "07:00")],
)
def test_a_column_that_names_its_offset(read, zone, utc):
    got = read(f"equipment_id,Down at ({zone})\na,2024-01-01 08:00\nb,2024-01-01T08:00Z\n", zone="Europe/Berlin")
    assert got.column("down_at") == [datetime.fromisoformat(f"2024-01-01 {utc}"), datetime(2024, 1, 1, 8)]


def test_repairs_across_clock_changes_are_kept(read):
    text = "equipment_id,down_at,up_at\na,2024-10-27 02:50,2024-10-27 02:10\na,2024-03-31 02:30,2024-03-31 03:10\n"
    got = read(text + "a,2024-10-27 04:50,2024-10-27 04:10\n", zone="Europe/Berlin")
    assert [end - start for start, end in got.rows("down_at", "up_at")] == [timedelta(minutes=20), timedelta()]
    assert got.reasons == {4: "ends_before_start"}


def test_a_date_and_a_time_are_joined(read):
    times = ["08:30", "083000", "83000", "8:30 AM", "1899-12-31 08:30:00", "0.354166667"]
    text = column_file("equipment_id day time", "a 2024-01-05", times)
    got = read(text, columns={"down_at": ["day", "time"]})
    assert got.column("down_at") == [datetime(2024, 1, 5, 8, 30)] * len(times)
    for other, moment in (("830", "15:00"), ("83000", "00:15")):
        got = read(
            column_file("equipment_id day time", "a 45296", ["1500", other]), columns={"down_at": ["day", "time"]}
        )
        assert got.column("down_at")[0] == datetime.fromisoformat(f"2024-01-05 {moment}")


@pytest.mark.parametrize(
    ("times", "expected"),
    [(["8", "14"], ["08:00", "14:00"]), (["8", "45"], ["00:08", "00:45"]), (["8", "930"], ["00:08", "09:30"])],
)
def test_a_column_of_whole_hours(read, times, expected):
    got = read(column_file("equipment_id day time", "a 2024-01-05", times), columns={"down_at": ["day", "time"]})
    assert [f"{moment:%H:%M}" for moment in got.column("down_at")] == expected


@pytest.mark.parametrize(("last", "first"), [("14", "08:00:00"), ("930", "00:08:00"), ("93000", "00:00:08")])
def test_the_last_row_settles_the_digits_of_all_times(read, small_chunks, last, first):
    text = column_file("equipment_id day time", "a 2024-01-05", ["8"] * 30 + [last])
    assert f"{read(text, columns={'down_at': ['day', 'time']}).column('down_at')[0]:%T}" == first


def test_fiscal_years_are_not_taken_for_months(read):
    def periods(*values):
        return read(column_file("equipment_id kg period", "a 1", values)).column("period_start")

    with pytest.raises(FleetError, match=r'a.csv: "2009/10" and "2010/11" in column "period" look like fiscal years'):
        periods("2009/10", "2010/11", "2012/13")
    assert periods("2010-11") == [date(2010, 11, 1)]
    months = [date(year, month, 1) for year in (2009, 2010) for month in (10, 11)]
    assert periods(*(f"{month:%Y/%m}" for month in months)) == months


def test_service_dates(read):
    values = [
        "2015",
        "2015-03",
        "Mar 2015",
        "01 Dec, 1978",
        "13/1/65",
        "2015-03-04T00:00:00Z",
        "2040-01-01",
        "1895-05-06",
    ]
    got = read(column_file("equipment_id in_service", "a", values), zone="America/Chicago")
    expected = [
        "2015-01-01",
        "2015-03-01",
        "2015-03-01",
        "1978-12-01",
        "1965-01-13",
        "2015-03-04",
        "2040-01-01",
        "1895-05-06",
    ]
    assert got.column("in_service") == list(map(date.fromisoformat, expected))


def test_periods(read):
    expected = {
        (date(2024, 1, 1), 12): ["2024", "2024.0"],
        (date(2024, 4, 1), 3): ["2024-Q2", "2024q2", "Q2 2024", "2Q24"],
        (date(2024, 3, 1), 1): [
            "2024-03",
            "202403",
            "3/2024",
            "Mar-24",
            "March 2024",
            "2024-03-31",
            "31.03.2024",
            "45365",
        ],
    }
    values = [value for spellings in expected.values() for value in spellings]
    got = read(column_file("equipment_id kg period", "a 1", [*values, "2024-Q5", "2024-13", "2026"]))
    assert got.rows("period_start", "period_months") == [period for period, texts in expected.items() for _ in texts]
    assert list(got.reasons.values()) == ["bad_value", "bad_value", "in_future"]
    assert (got.load.first_at, got.load.last_at) == (datetime(2024, 1, 1), datetime(2025, 1, 1))


@pytest.mark.parametrize(
    ("delimiter", "values"),
    [
        (",", ["1234.5", "1234", "1.234e6"]),
        (",", ["1,234.5", "1,234", "1,234,000"]),
        (",", ["1234,5", "1.234", "1.234.000"]),
        (";", ["1.234,5", "1.234", "1.234.000,00"]),
        (";", ["1 234,5", "1\u00a0234 km", "1\u202f234\u202f000"]),
        ("\t", ["1'234.5", "１２３４", "12,34,000"]),
    ],
)
def test_numbers(read, delimiter, values):
    assert readings(read, values, delimiter) == [1234.5, 1234, 1234000]


def test_the_last_row_settles_the_decimal_mark(read, small_chunks):
    assert readings(read, ["1.250"] * 30 + ["2,5"]) == [1250] * 30 + [2.5]


def test_an_unclear_decimal_mark_is_refused_or_pointed_out(read):
    with pytest.raises(FleetError, match=r'"1.250" in column "reading" could mark decimals or thousands.*decimal ='):
        readings(read, ["1.250", "7"], ";")
    assert readings(read, ["1.250"], ";", decimal=",") == [1250]
    assert readings(read, ["1.250"], ";", decimal=".") == readings(read, ["1.250"], ",") == [1.25]
    german = read("equipment_id;read_at;reading\na;01.02.2024;1.250\n")
    assert german.column("reading") == [1250]
    assert "thousands" in german.notes


def test_what_is_no_number_is_rejected(read):
    values = ["1.5", "2.5", "1,5", "inf", "1e400", "5k", "about 5", "1 2", "-1", "#REF!", "1.2.3", "."]
    got = read(column_file("equipment_id read_at reading", "a 2024-01-01", values))
    assert got.column("reading") == [1.5, 2.5]
    assert set(got.reasons.values()) == {"bad_value"}


def test_money(read):
    values = ["$1,200.50", "1200.5 €", "USD 1200.50", "(12.5)", "12.5-", "−12.5", "-$12.50", "ask Bob"]
    got = read(column_file("equipment_id down_at cost", "a 2024-01-01", values))
    assert got.column("cost") == [1200.5] * 3 + [-12.5] * 4 + [None]
    assert "cost" in got.notes
    assert "row 9" in got.notes


def hours(read, values, header="down_hours", **options):
    got = read(column_file(f"equipment_id down_at {header}", "a 2024-01-01", values), **options)
    return [(end - start) / timedelta(hours=1) for start, end in got.rows("down_at", "up_at")]


def test_durations(read):
    values = ["26.5", "26:30", "26:30:00", "26h 30m", "26h30", "1590 min", "1,590 min", "26.5 hours", "1 day, 2:30:00"]
    values += ["1 days 02:30:00", "P1DT2H30M", "PT26.5H", "1d 2h 30min", "1.02:30:00", "95400 s", "1900-01-01 02:30:00"]
    assert hours(read, [*values, "2:75", "P1M", "h", "3 weeks"]) == [26.5] * len(values)


def test_the_unit_of_durations(read):
    assert hours(read, ["90", "1:30"], "down_hours(min)") == [1.5, 1.5]
    for name, expected in {
        "DaysDown": 144,
        "Stop/min": 0.1,
        "down_m": 0.1,
        "D/T": 6,
        "DayShift": 6,
        "Stop(h:m)": 6,
    }.items():
        assert hours(read, ["6"], name, columns={"down_hours": name}) == [expected]
    assert hours(read, ["90"], duration_unit="minutes") == [1.5]
    assert read("equipment_id,down_at,down_hours\n,,min\na,2024-01-01,90\n").rows("up_at") == [
        (datetime(2024, 1, 1, 1, 30),)
    ]


@pytest.mark.parametrize(
    ("header", "values", "expected", "options"),
    [
        ("kg", ["0.95", "1", "0"], [0.95, 1, 0], {}),
        ("kg", ["95", "0.5", "80"], [0.95, 0.005, 0.8], {}),
        ("kg", ["0", "0", "0", "95"], [0, 0, 0, 0.95], {}),
        ("kg", ["95%", "0.5 %", "0.5"], [0.95, 0.005, 0.005], {}),
        ("kg", ["0.9", "0.8", "95"], [0.9, 0.8], {}),
        ("kg", ["95,125"], [0.95125], {}),
        ("Kg(%)", ["0.5", "1"], [0.005, 0.01], {}),
        ("Kg(%)", ["0.5", "1"], [0.5, 1], {"per_cent": False}),
    ],
)
def test_per_cent(read, header, values, expected, options):
    assert read(column_file(f"equipment_id period {header}", "a 2024", values), **options).column("kg") == expected
