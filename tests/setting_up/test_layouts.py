"""`readiness init` on the layouts in layouts.toml."""

import tomllib
from pathlib import Path

import pytest

from fleet_readiness.assets.intake.checking import check_inbox
from fleet_readiness.assets.intake.proposing import propose
from fleet_readiness.assets.settings import Settings
from support.layouts import cells, export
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

    proposal = propose(fleet.folder, Settings())

    sources = tomllib.loads("\n".join(proposal.entries)).get("source", [])
    always = ("records", "skip", "columns")
    assert [source.get("records") for source in sources] == [source.get("records") for source in layout["source"]]
    for source, right in zip(sources, layout["source"], strict=True):
        assert {key: value for key, value in source.items() if key in always or key in right} == right
    asks = layout.get("asks", [])
    assert len(proposal.questions) == len(asks), proposal.questions
    assert all(ask in " ".join(proposal.questions) for ask in asks), proposal.questions
    checked = check_inbox(fleet.folder, Settings.model_validate({"source": sources}))
    assert [file.refusal for file in checked.files if file.refusal] == []
    assert all(one.load.rows_loaded and not one.load.rows_rejected for file in checked.files for one in file.previews)
