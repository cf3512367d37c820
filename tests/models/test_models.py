"""The fleet's own tables, from their files to the warehouse."""

import re
from datetime import date, datetime, timedelta
from pathlib import Path

import duckdb
import polars as pl
import pytest

from fleet_readiness.assets.models import discovery
from fleet_readiness.assets.publishing.warehouse import fleet_models
from fleet_readiness.pipelines import Fleet

PAGE = (Path(__file__).parents[2] / "docs" / "models.md").read_text(encoding="utf-8")
(DEPARTMENTS,), (PLAIN, DESCRIBED) = (re.findall(rf"```{kind}\n(.*?)```", PAGE, re.DOTALL) for kind in ("csv", "sql"))


def computed(fleet):
    outcomes = fleet.run_models()
    assert not fleet.warnings
    return {name for name, outcome in outcomes.items() if not outcome.is_reused}


def test_models_are_published_with_their_order_types_and_comments_and_leave_with_their_files(depots):
    depots.model("departments.csv", DEPARTMENTS).model("by_department.sql", PLAIN).model("Described.sql", DESCRIBED)
    depots.model("marts/equipment.sql", "from models.hidden order by n desc; -- the name of one of the product's")
    depots.model("hidden.sql", "/* published: false */ select range as n from range(300_000)")
    depots.model("wide.sql", "with e as (from events) pivot e on equipment_id using count(*) group by kind_class")
    depots.model("history.sql", "select count(*) as runs, (select count(*) > 0 from readiness_history) from runs")
    depots.model("cycle.sql", "select getvariable('forecast.years') as years").model("README.md", "Notes")
    depots.model(
        "types.sql",
        "select interval 90 minute as i, 'a'::enum('a') as e, null as nothing, [sum(1)] as l, {'a b': 1.5} as s, "
        "timestamptz '2024-01-01 02:00+02' as t, map {'k': interval 1 day} as m, (1, 'a') as pair, 1::variant as v",
    )
    depots.publish()
    assert depots.published("from models.by_department") == [("Parks", 1), ("Water", 2)]
    assert Fleet(depots.root).table("models.equipment")["n"].to_list() == list(range(299_999, -1, -1))
    assert depots.published('select "7", b from models.wide') == [(1, 2)]
    assert depots.published("from models.history, models.cycle") == [(2, True, 10)]
    assert ("hidden",) not in depots.published("show tables from models")
    fleet = Fleet(depots.root)
    assert fleet.table("models.by_department").schema == {"department": pl.String, "failures": pl.Int64}
    types = (timedelta(minutes=90), "a", None, [1], {"a b": 1.5}, datetime(2024, 1, 1))
    assert fleet.table("models.types").row(0)[:6] == types
    comment = "select comment from duckdb_columns() where table_name = 'described' and column_name = 'failures'"
    assert depots.published(comment) == [("Their failures, over all the records.",)]

    for name in ("wide.sql", "types.sql", "hidden.sql", "marts/equipment.sql"):
        (depots.folder.models / name).unlink()
    depots.model("departments.csv", "unit,department\nNorth,Parks\n").model("late.sql", "select nope from changes")
    depots.publish()
    tables = [name for (name,) in depots.published("show tables from models")]
    assert tables == ["by_department", "cycle", "departments", "history"]
    assert depots.published("select runs from models.history") == [(3,)]
    first, second = (text for (text,) in depots.published("select message from notices where topic = 'models'"))
    assert "Described.sql, line 8: It fails the check all_counted, at: Parks." in first
    assert "late.sql, line 1" in second and "late.sql" in depots.folder.report.read_text(encoding="utf-8")
    assert not [*depots.folder.private.glob("work/models.wide*")]


def test_models_are_not_taken_for_an_analysts_work_but_a_table_beside_them_is(depots):
    depots.model("one.sql", "select 1 as n").publish()
    depots.folder.report.unlink()  # the warehouse is then inspected
    depots.publish()
    assert not [*depots.root.glob("readiness.kept-*")]
    with duckdb.connect(depots.folder.warehouse) as analyst:
        analyst.execute("create table models.mine (n int); comment on column models.mine.n is 'Mine.'")
    depots.publish()
    assert "(mine)" in depots.published("select message from notices where topic = 'warehouse'")[0][0]


def test_a_change_computes_only_the_model_and_what_reads_it(depots, monkeypatch):
    depots.model("departments.csv", DEPARTMENTS).model("by_department.sql", PLAIN)
    depots.model("all_of_it.sql", "from models.by_department").model("today.sql", "select current_date")
    depots.model("years.sql", "select getvariable('forecast.years')")
    assert len(computed(depots)) == 5
    assert computed(depots) == set()
    assert computed(depots.model("by_department.sql", f"{PLAIN} -- the same rows")) == {"by_department"}
    renamed = PLAIN.replace("as failures", "as breakdowns")
    assert computed(depots.model("by_department.sql", renamed)) == {"by_department", "all_of_it"}
    assert computed(depots.add_settings("[forecast]\nyears = 5")) == {"years"}

    class Tomorrow(datetime):
        now = staticmethod(lambda zone: datetime.now(zone) + timedelta(days=1))

    monkeypatch.setattr(discovery, "datetime", Tomorrow)
    assert computed(depots) == {"today"}


FAULTS = {
    "syntax.sql": ("select 'é',\n\n  1 1", "line 3: syntax error"),
    "binder.sql": ("/* Just a remark: nothing more */\nselect 'ééééééééééé',\nnope\nfrom equipment;", "line 3: Ref"),
    "cast.sql": ("select\n unit::int\nfrom equipment", "line 2: Could not convert"),
    "pivoted.sql": ("pivot equipment\non unit\nusing sum(nope)", "line 3: Referenced"),
    "bare.sql": ("from equipment,\ngood", "line 2: good is no published table or model. Did you mean models.good?"),
    "private.sql": ("from event_records", "line 1: event_records is no published table"),
    "empty.sql": ("-- later", "line 1: It must be one SELECT"),
    "setting.sql": ("select getvariable('alerts.send_to')", "line 1: getvariable()"),
    "yaml.sql": ("-- Mine\n/*\nkey: a\ndescription: a: b\n*/ select 1 as a", "line 4: Its opening comment is not YAML"),
    "field.sql": ("/*\nkey: a\ncolums: b\n*/ select 1 as a", 'line 3: "colums" is no field'),
    "column.sql": ("/* columns: a */ select 1 as a", "needs a name, a type and a meaning"),
    "lacking.sql": ("/* key: b */ select 1 as a", "names b, but the query gives a"),
    "twice.sql": ("/*\nkey: a\n*/ select 1 as a from range(2)", "line 2: It fails the check keys_unique, at: 1."),
    "share.sql": ("/* columns: kg */ select 1.5 as kg", "probabilities_within_0_to_1"),
    "my model.sql": ("select 1", "Rename it"),
    "book.xlsx": ("PK", "Save this table as CSV"),
    "ragged.csv": ("a,b\n1,2\n3,4,5\n", "line 3: This row cannot be read"),
    "unclosed.csv": ('a,b\n1,"2\n3,4\n', "line 2: This row cannot be read"),
    "headless.csv": ("\n1,2\n", "line 1: Its first line must name the columns"),
    "titled.csv": ("Departments,\nunit,department\n", "line 1: Column 2 has values and no name"),
    "repeated.csv": ("a,A\n1,2\n", 'Two columns are named "a"'),
}


def test_each_fault_names_its_file_and_line_and_stops_only_what_reads_it(depots):
    for name, (text, _) in FAULTS.items():
        depots.model(name, text)
    depots.model("good.sql", "select 1").model("after.sql", "from models.cast")
    depots.model("same.sql", "select 1").model("sub/Same.csv", "a\n1")
    faults = depots.faults()
    for name, (_, words) in FAULTS.items():
        fault = faults.pop(name.partition(".")[0])
        assert fault.startswith(f"models/{name}") and words in fault, fault
    assert set(faults) == {"after", "same"}
    assert (
        sum("models.cast is left out, and so is what reads it: models.after." in each for each in depots.warnings) == 1
    )
    assert len(depots.warnings) == len(FAULTS) + 1


def test_a_cycle_is_named(depots):
    depots.model("a.sql", "select 1\nfrom models.b").model("b.sql", "from models.c").model("c.sql", "from models.a")
    faults = depots.model("own.sql", "with own as (from models.own) from own").model("d.sql", "from models.c").faults()
    cycle = "models.a reads models.b, which reads models.c, which reads models.a."
    assert faults["a"].startswith(f"models/a.sql, line 2: It is in a cycle: {cycle}")
    assert ("models.own reads models.own." in faults["own"], set(faults)) == (True, {"a", "b", "c", "d", "own"})


def test_a_csv_column_gets_a_type_only_where_that_leaves_no_doubt(depots):
    header = "equipment_id,code,count,share,day,unclear,flag,none,"
    depots.model(
        "plain.csv",
        f"\ufeff{header}\r\n7,007,1,1.5,2024-02-03,03/04/2024,TRUE,,\r\n8,1, 2 ,2,,,false,,\r\n,,,,,,,,\r\n",
    )
    depots.model("excel.csv", "dépôt;prix;mille\nGare é;1,5;1.500\n".encode("cp1252"))
    depots.model("Відділи.csv", "назва\tn\nПівніч\t1\n".encode("utf-16")).model("nothing.csv", "a,b\n")
    depots.publish()
    assert depots.published("from models.plain") == [
        ("7", "007", 1, 1.5, date(2024, 2, 3), "03/04/2024", True, None),
        ("8", "1", 2, 2.0, None, None, False, None),
    ]
    assert depots.published("select dépôt, prix, mille from models.excel") == [("Gare é", 1.5, "1.500")]
    assert depots.published("from models.відділи") == [("Північ", 1)]
    assert depots.published("select a, b from models.nothing") == []


@pytest.mark.parametrize(
    ("query", "inputs"),
    [
        ("with equipment as (from models.other) from equipment, main.runs", "models.other runs"),
        ("from (pivot (from equipment join events using (file)) on unit, file using count(*))", "equipment events"),
        (
            "with p as (pivot equipment on unit) from p join runs on true join changes using (x)",
            "changes equipment runs",
        ),
        ("from equipment pivot (count(*) for unit in ('a')) join runs on true", "equipment runs"),
        ("/* checks: {known: unit in (select unit from equipment)} */ from models.other", "equipment models.other"),
    ],
)
def test_lineage_follows_schemas_pivots_and_checks(fleet, query, inputs):
    model = fleet_models(fleet.model("other.csv", "a").model("m.sql", query).folder)["models.m"]
    assert (model.inputs, model.fault) == (tuple(inputs.split()), None)
