"""The Python API, and questions about the past."""

import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import dagster as dg
import duckdb
import polars as pl
import pytest
from click.testing import CliRunner

from fleet_readiness.assets.engine.catalog import all_charts
from fleet_readiness.pipelines import Fleet, FleetError
from fleet_readiness.pipelines.commands.export import export
from fleet_readiness.pipelines.commands.query import query
from support import fleet as support
from support.runs import QUIET

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_manual_leads_from_a_notebook_to_an_asset(tmp_path, monkeypatch):
    council = support.Fleet(tmp_path / "council").settings(blocks("tutorial.md", "toml")[0] + "[[export]]\nto = 'out'")
    for file in (DOCS / "tutorial").iterdir():
        council.write(file.name, file.read_bytes())
    monkeypatch.chdir(tmp_path)
    present, past, definitions = blocks("python.md", "python")

    exec(present, notebook := {})
    by_unit = council.published("select unit, sum(cost) from renewal_plan group by 1 order by 1")
    assert notebook["spend"].rows() == by_unit and by_unit[0][1] > 0
    assert (notebook["worst"].height, "What we ask for" in Path("spend.html").read_text()) == (3, True)
    renamed = next(chart for chart in all_charts() if chart.file_stem)  # its files keep an earlier name
    assert notebook["fleet"].chart(renamed.name).title.to_dict()["text"] == renamed.title

    before = contents(council.root)
    with pytest.warns(UserWarning, match="show the past: they are as of 2023-12-31"):
        exec(past, notebook)
    assert contents(council.root) == before
    failures = "select count(*) from downtime where is_counted and starts_at < '2024-01-01'"
    assert [(notebook["then"]["failures"].sum(),)] == council.published(failures)
    assert "as it stood on" in Path("council-2023/report/index.html").read_text(encoding="utf-8")
    assert {path.name for path in Path("council-2023/.readiness").iterdir()} <= {"results-of.txt", "lock"}
    with pytest.raises(FleetError, match="holds results and no records"):
        notebook["past"].run()

    Path("definitions.py").write_text(definitions)
    defs = runpy.run_path("definitions.py")["defs"]
    dg.Definitions.validate_loadable(defs)
    job = defs.resolve_implicit_global_asset_job_def()
    assert job.execute_in_process(QUIET, asset_selection=[dg.AssetKey("spend_by_unit")]).success
    assert pl.read_csv("spend-by-unit.csv").rows() == by_unit


def test_a_past_run_in_place_says_so_everywhere_and_leaves_the_exports(depots, tmp_path, capsys):
    depots.add_settings("[[export]]\nto = 'out'")
    Fleet(depots.root).run(as_of="2024-02-29")
    said = [capsys.readouterr().out]
    said += [CliRunner().invoke(query, [str(depots.root), "select 1"]).stderr]
    said += [CliRunner().invoke(export, [str(depots.root), str(tmp_path / "x"), "--table", "runs"]).stderr]
    assert all("show the past: they are as of 2024-02-29" in text for text in said)
    assert 'id="past"' in depots.folder.report.read_text(encoding="utf-8")
    assert ("Left as they were: the exports to out" in said[0], (depots.root / "out").exists()) == (True, False)


def test_into_never_writes_over_a_fleet_or_into_its_inbox(depots, copy_of_depots):
    other = copy_of_depots("other")
    before = contents(other.root) | contents(depots.root)
    for target in (other.root, depots.root, depots.folder.inbox / "past", other.folder.settings):
        with pytest.raises(FleetError, match=r"left alone|the fleet's own|is a file"):
            Fleet(depots.root).run(as_of="2024-02-29", into=target)
    assert contents(other.root) | contents(depots.root) == before


def test_reading_sees_the_new_warehouse_although_the_notebook_holds_the_old_one(depots):
    with duckdb.connect(depots.folder.warehouse, read_only=True) as held:
        depots.model("new.sql", "select 1").publish()
        assert (held.sql("select count(*) from runs").fetchall(), Fleet(depots.root).table("runs").height) == (
            [(1,)],
            2,
        )


def test_sql_takes_pivots_parameters_and_explain(depots):
    fleet = Fleet(depots.root)
    pivot = "pivot (select unit, failures from equipment_reliability) on unit using sum(failures);"
    assert fleet.sql(pivot).to_dicts() == [{"North": 1, "South": 2}]
    assert CliRunner().invoke(query, [str(depots.root), pivot, "--format", "csv"]).stdout == "North,South\n1,2\n"
    repeated = fleet.sql("select unit, unit from equipment where equipment_id = $id", {"id": "7"})
    assert repeated.to_dicts() == [{"unit": "North", "unit_1": "North"}]
    assert fleet.sql("select unit from equipment where false").schema == {"unit": pl.String}
    for sql in (
        "explain from runs",
        "explain (format json) select 1",
        "describe runs",
        "show tables",
        "summarize runs",
    ):
        assert fleet.sql(sql).height


def test_refusals_say_what_to_do(depots, fleet, tmp_path):
    shutil.copyfile(depots.folder.inbox / "1.csv", own := tmp_path / "own.csv")
    read = Fleet(depots.root)
    for words, call in {
        "no such folder": lambda: Fleet(tmp_path / "nowhere"),
        "nothing has been published": lambda: Fleet(fleet.root).table("runs"),
        'Did you mean "renewal_plan"': lambda: read.table("renewal_plans"),
        'Did you mean "renewal_spend"': lambda: read.chart("renewal_spending"),
        "nothing to draw": lambda: read.chart("renewal_spend"),
        "one SELECT": lambda: read.sql("delete from runs"),
        "syntax error": lambda: read.sql("selec 1"),
        "Could not convert": lambda: read.sql("select unit::int from equipment"),
        "models/ folder": lambda: read.sql(f"from read_csv('{own}')"),
        "not a date": lambda: read.run(as_of="yesterday"),
        "kg_threshold": lambda: Fleet(depots.add_settings("[forecast]\nkg_treshold = 1").root).run(),
    }.items():
        with pytest.raises(FleetError, match=words):
            call()
    with pytest.warns(UserWarning, match="may be stale"):
        read.table("runs")


def test_importing_the_api_imports_nothing_slow():
    code = "import sys; from fleet_readiness.pipelines import Fleet, build_definitions; print(*sys.modules)"
    imported = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    assert "fleet_readiness.pipelines.api" in imported
    assert not imported & {"dagster", "duckdb", "polars", "altair", "numpy", "pydantic"}
