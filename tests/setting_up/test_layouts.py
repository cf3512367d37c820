"""`readiness init` on the layouts in layouts.toml."""

import csv
import io
import random
import tomllib
from pathlib import Path

import pytest

from fleet_readiness.assets.intake.checking import check_inbox
from fleet_readiness.assets.intake.proposing import propose
from fleet_readiness.assets.settings import Settings
from support.layouts import answered, cells, export
from support.reading import workbook

LAYOUTS = tomllib.loads(Path(__file__).with_name("layouts.toml").read_text(encoding="utf-8"))["layout"]


def write(fleet, files):
    books = {}
    for file in map(dict, files):
        name, sheet, text = file.pop("name"), file.pop("sheet", None), file.pop("text", None)
        if sheet:
            rows = [line.split(",") for line in text.splitlines()] if text else cells(**file)
            books.setdefault(name, {})[sheet] = rows
        else:
            fleet.write(name, text or export(**file))
    for name, sheets in books.items():
        fleet.write(name, workbook(**sheets))


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout["name"])
def test_layout(fleet, layout):
    write(fleet, layout["file"])

    sources, asked = answered(fleet, layout.get("answers"))

    always = ("records", "skip", "columns")
    assert [source.get("records") for source in sources] == [source.get("records") for source in layout["source"]]
    for source, right in zip(sources, layout["source"], strict=True):
        assert {key: value for key, value in source.items() if key in always or key in right} == right
    assert asked == layout.get("asks", [])
    checked = check_inbox(fleet.folder, Settings.model_validate({"source": sources}))
    assert [file.refusal for file in checked.files if file.refusal] == []
    assert all(one.load.rows_loaded and not one.load.rows_rejected for file in checked.files for one in file.previews)


def scrambled(draw):
    """A file with headers and values from any of the layouts, not always together, and with blanks."""
    files = [file for layout in LAYOUTS for file in layout["file"] if "columns" in file]
    file = draw.choice(files)
    headers = [name for other in files for name in other["columns"]] + ["", 'a"b', "x\ny", "[a]*", "unit", "kind"]
    columns = {
        draw.choice(headers) if draw.random() < 0.2 else name: draw.choice([form] * 9 + ["", "0", "n/a", "1900-01-01"])
        for name, form in file["columns"].items()
        if draw.random() < 0.9
    }
    header, *rows = cells(file["rows"], columns)
    rows = [["" if draw.random() < 0.03 else cell for cell in row] for row in rows[: draw.choice([0, 1, 3, 40, 200])]]
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue()


@pytest.mark.parametrize("seed", range(8))
def test_whatever_the_files_and_the_answers_a_run_refuses_none_that_init_did_not_point_out(fleet, seed):
    draw = random.Random(seed)
    for name in ("a.csv", "b [1].csv", "c 2023.csv"):
        fleet.write(name, scrambled(draw))
    proposal = propose(fleet.folder, Settings())
    assert ('= "FILL IN"' in "".join(proposal.entries)) >= bool(proposal.questions)

    def any_answer(_, question):
        choices = [value for value in question.choices if value or not question.is_list] or ["2023"]
        return draw.choice([question.default or choices[:1], [draw.choice(choices)]])

    proposal = propose(fleet.folder, Settings(), any_answer)
    checked = check_inbox(fleet.folder, Settings.model_validate(tomllib.loads("\n".join(proposal.entries))))
    assert proposal.questions == []
    assert [file.refusal for file in checked.files if file.refusal and file.name not in str(proposal.notes)] == []
