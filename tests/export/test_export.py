"""What is exported is read back with openpyxl, csv and Polars, none of which wrote it."""

import csv
import errno
from datetime import date, datetime
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from click.testing import CliRunner

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.publishing.export import exporting, workbook
from fleet_readiness.pipelines.cli import main

FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", "=A1", '=HYPERLINK("x")']
PLAIN = ["007", "1E5", "Автобус 7", "公交车", "حافلة", 'a,"b"\nc', "{=A1}", "http://example.org", "<r>&</r>", "TRUE"]
NAMES = FORMULAS + PLAIN


@pytest.fixture
def published(fleet):
    with connect(fleet.folder.warehouse) as warehouse:
        warehouse.execute("""
            create table empty (name varchar);
            create table machines (name varchar, gain double, kg double, since date, is_down boolean);
            comment on column machines.kg is 'Readiness coefficient.';
            create table renewal_plan as from (values ('a', 2025, null), ('b', 2026, 2026), ('c', 2025, 2025))
                as rows (equipment_id, due_year, year);
            create table runs as select date '2024-12-31' as as_of, timestamp '2025-01-02 03:04:05' as finished_at;
        """)
        warehouse.execute("insert into machines select unnest(?), -2.5, 0.9996, date '2020-02-29', true", [NAMES])
    return fleet


def export(fleet, target, *options):
    return CliRunner().invoke(main, ["export", str(fleet.root), str(target), *options], catch_exceptions=False)


def as_workbook(fleet, tmp_path, *options):
    result = export(fleet, tmp_path / "out.xlsx", *options)
    assert result.exit_code == 0, result.output
    return openpyxl.load_workbook(tmp_path / "out.xlsx"), result.stdout


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def everything_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_the_workbook_opens_on_the_plan_in_order_of_year(published, tmp_path):
    book, _ = as_workbook(published, tmp_path)
    assert book.sheetnames == ["renewal_plan", "empty", "machines", "runs", "column_meanings", "contents"]
    assert list(book.active.values) == [
        ("equipment_id", "due_year", "year"),
        ("c", 2025, 2025),
        ("b", 2026, 2026),
        ("a", 2025, None),
    ]
    assert (book.active["B2"].number_format, book.active.freeze_panes) == ("0", "B2")
    assert book["machines"]["C1"].comment.text == "Readiness coefficient."
    assert ("machines", "kg", "Readiness coefficient.") in book["column_meanings"].values


def test_in_the_workbook_text_stays_text_and_numbers_stay_numbers(published, tmp_path):
    sheet = as_workbook(published, tmp_path)[0]["machines"]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"][1:]] == [(n, "s", None) for n in NAMES]
    assert [cell.value for cell in sheet[2][1:]] == [-2.5, 0.9996, datetime(2020, 2, 29), True]
    assert sheet["C2"].number_format == "0.000000"


def test_what_excel_cannot_hold_is_written_as_text_or_marked_as_cut(published, tmp_path):
    with connect(published.folder.warehouse) as warehouse:
        warehouse.execute("create table odd as select repeat('x', 40000), 'inf'::double, date '1850-01-01'")
    long, infinite, early = (cell.value for cell in as_workbook(published, tmp_path)[0]["odd"][2])
    assert (len(long), "cut" in long, infinite, early) == (32_767, True, "inf", "1850-01-01")


def test_a_table_too_long_for_a_sheet_continues_on_more_and_the_command_says_so(published, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 7)
    book, output = as_workbook(published, tmp_path, "--table", "machines")
    parts = ["machines", "machines (2)", "machines (3)"]
    assert [cell.value for part in parts for cell in book[part]["A"][1:]] == NAMES
    assert "spread over 3 sheets" in output
    assert [row[:2] for row in book["contents"].values][1:4] == list(zip(parts, [7, 7, 3], strict=True))


def test_csv_disarms_formulas_and_changes_nothing_else(published, tmp_path):
    assert export(published, tmp_path / "new" / "out").exit_code == 0
    folder = tmp_path / "new" / "out"
    header, *rows = csv_rows(folder / "machines.csv")
    assert header == ["name", "gain", "kg", "since", "is_down"]
    assert [row[0] for row in rows] == [f"'{name}" for name in FORMULAS] + PLAIN
    assert rows[0][1:] == ["-2.5", "0.9996", "2020-02-29", "true"]
    assert csv_rows(folder / "empty.csv") == [["name"]]
    assert all(path.read_bytes().startswith(b"\xef\xbb\xbf") for path in folder.iterdir())


def test_parquet_keeps_every_value_as_it_is(published, tmp_path):
    assert export(published, tmp_path / "it's [out]", "--format", "parquet").exit_code == 0
    rows = pl.read_parquet(tmp_path / "it's [out]" / "machines.parquet", glob=False).rows()
    assert rows == [(name, -2.5, 0.9996, date(2020, 2, 29), True) for name in NAMES]


def test_exporting_again_replaces_its_own_files_and_leaves_the_others(published, tmp_path):
    (folder := tmp_path / "out").mkdir()
    (folder / "machines.csv").write_text("old")
    (folder / "notes.txt").write_text("mine")
    export(published, folder, "--table", "machines")
    assert sorted(path.name for path in folder.iterdir()) == ["column_meanings.csv", "machines.csv", "notes.txt"]
    assert ((folder / "notes.txt").read_text(), len(csv_rows(folder / "machines.csv"))) == ("mine", len(NAMES) + 1)


@pytest.mark.parametrize("target", ["out", "out.xlsx", "new/out"])
def test_a_full_disk_leaves_the_target_as_it_was(published, tmp_path, monkeypatch, target):
    export(published, tmp_path / "out")
    export(published, tmp_path / "out.xlsx")
    before = everything_in(tmp_path)

    def fill_the_disk(_warehouse, _tables, path, _pages=()):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(exporting, "write_csv", fill_the_disk)
    monkeypatch.setattr(exporting, "write_workbook", fill_the_disk)
    result = export(published, tmp_path / target)
    assert (result.exit_code, "No space left" in result.stderr) == (1, True)
    assert everything_in(tmp_path) == before


def test_a_file_held_open_elsewhere_leaves_the_whole_folder_as_it_was(published, tmp_path, monkeypatch):
    (folder := tmp_path / "out").mkdir()
    for name in ("renewal_plan.csv", "column_meanings.csv"):
        (folder / name).write_text("old")
    before, replace = everything_in(folder), Path.replace

    def replace_unless_locked(source, destination):
        if destination == folder / "column_meanings.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", replace_unless_locked)
    assert export(published, folder).exit_code == 1
    assert everything_in(folder) == before


@pytest.mark.parametrize(
    "target",
    [
        "inbox",
        "inbox/a.xlsx",
        ".readiness/x",
        "report",
        "readiness.duckdb",
        "readiness.toml",
        "../link/x",
        "../feed.xlsx",
    ],
)
def test_the_fleets_own_files_are_never_written_over(published, tmp_path, target):
    (tmp_path / "link").symlink_to(published.folder.inbox)
    (tmp_path / "feed.xlsx").write_text("records")
    (published.folder.inbox / "feed.xlsx").symlink_to(tmp_path / "feed.xlsx")
    before = everything_in(tmp_path)
    result = export(published, published.root / target)
    assert (result.exit_code, "the fleet's own" in result.stderr) == (1, True)
    assert everything_in(tmp_path) == before


@pytest.mark.parametrize(
    ("target", "options", "status", "words"),
    [
        ("out.xls", [], 2, "must end in .xlsx"),
        ("out.xlsx", ["--format", "csv"], 2, "must end in .xlsx"),
        ("out", ["--table", "machine"], 1, 'Did you mean "machines"'),
        ("file/out", [], 1, "a file is in the way"),
        ("folder.xlsx", [], 1, "a folder is in the way"),
    ],
)
def test_a_wrong_target_or_table_is_refused_with_the_fix(published, tmp_path, target, options, status, words):
    (tmp_path / "file").touch()
    (tmp_path / "folder.xlsx").mkdir()
    result = export(published, tmp_path / target, *options)
    assert (result.exit_code, words in result.stderr) == (status, True)


@pytest.mark.parametrize(("options", "has_events"), [([], False), (["--records"], True), (["--table", "events"], True)])
def test_the_tables_of_records_are_exported_only_on_request(published, tmp_path, options, has_events):
    with connect(published.folder.warehouse) as warehouse:
        warehouse.execute("create table events as select 'a' as equipment_id")
    done = export(published, tmp_path / "out", *options)
    assert (tmp_path / "out" / "events.csv").exists() == has_events
    assert ("Add --records" in done.output) != has_events
    assert "publish_records" in export(published, tmp_path / "out", "--table", "downtime").output
