"""The exports that follow every run."""

import re
from pathlib import Path

import duckdb
import openpyxl
import pytest

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.publishing.export.nightly import write_exports
from fleet_readiness.assets.settings import read_settings
from fleet_readiness.pipelines import Fleet

PAGE = (Path(__file__).parents[2] / "docs" / "bi-tools.md").read_text(encoding="utf-8")
SETTINGS, VIEWS = (re.search(rf"```{kind}\n(.*?)```", PAGE, re.DOTALL)[1] for kind in ("toml", "sql"))


def exported(fleet):
    return [attempt.warning for attempt in write_exports(fleet.folder, read_settings(fleet.folder.settings))]


def test_a_locked_workbook_warns_once_and_is_written_on_a_quiet_night(copy_of_depots, webhook, monkeypatch, capsys):
    depots = copy_of_depots("fleet").model("by_department.sql", "select '=Parks' as department, 1.25 as share")
    depots.add_settings(f"{SETTINGS}\n[alerts]\nsend_to = '{webhook.url}'\non = ['failure', 'warning']").publish()
    assert exported(depots) == ["", ""]
    book, replace = depots.root / "exports" / "plan.xlsx", Path.replace

    def rows():
        return list(openpyxl.load_workbook(book)["models_by_department"].values)[1:]

    def locked(source, target):
        if target == book:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    assert rows() == [("=Parks", 1.25)]
    assert (depots.root / "exports" / "tables" / "models.by_department.parquet").exists()
    with duckdb.connect() as pooled:
        pooled.execute(VIEWS.replace("/srv/my-fleet", str(depots.root)))
        assert pooled.sql("select count(*) from runs").fetchall() == [(2,)]
        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", locked)
            Fleet(depots.model("by_department.sql", "select 'Water', 2").root).run()
            assert "export to exports/plan.xlsx is out of date" in capsys.readouterr().out
            assert "Close any program" in exported(depots)[0]
        assert pooled.sql("select count(*) from runs").fetchall() == [(3,)]
    assert rows() == [("=Parks", 1.25)]

    Fleet(depots.root).run()
    screen = capsys.readouterr().out
    assert ("Nothing changed" in screen, "out of date" in screen, rows()) == (True, False, [("Water", 2)])
    assert "".join(each["message"] for each in webhook.messages).count("plan.xlsx is out of date") == 1
    written = book.stat().st_mtime_ns
    assert (exported(depots), book.stat().st_mtime_ns) == (["", ""], written)


def test_a_table_that_is_missing_or_a_target_in_the_fleets_own_folders_only_warns(depots):
    depots.add_settings("[[export]]\nto = 'a'\ntables = ['capital_pan']\n[[export]]\nto = 'models'")
    missing, own = exported(depots)
    assert ('Did you mean "capital_plan"' in missing, "the fleet's own models" in own) == (True, True)
    with pytest.raises(FleetError, match=r"must end in \.xlsx"):
        exported(depots.add_settings("[[export]]\nto = 'plan.xls'"))
