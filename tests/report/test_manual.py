"""The manual, against the product."""

import re
from pathlib import Path

import pytest

from fleet_readiness.assets.publishing.table_reference import table_reference
from fleet_readiness.assets.settings import Settings, Source

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_table_reference_is_current():
    assert page("tables.md") == table_reference(), "run `make docs`"


@pytest.mark.parametrize("query", re.findall(r"```sql\n(.*?)```", page("queries.md"), re.DOTALL), ids=lambda q: q[7:30])
def test_each_example_query_finds_rows_in_the_demo(demo, query):
    assert demo.published(query)


def test_every_setting_is_described():
    schema = Settings.model_json_schema()
    sections = [schema, *(section for name, section in schema["$defs"].items() if name not in ("Source", "Join"))]
    keys = {key for section in sections for key in section["properties"]}
    assert {key for key in keys if not re.search(rf"`{key}`|## \[+{key}\b", page("settings.md"))} == set()
    assert {key for key in Source.model_fields if f"`{key}`" not in page("files.md") + page("databases.md")} == set()


def test_every_link_has_its_target():
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
            target = path.parent / file if file else path
            assert target.is_file(), (path.name, file)
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w-]", "", title.lower().replace(" ", "-")) for title in headings], path.name
