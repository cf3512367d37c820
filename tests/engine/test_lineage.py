import polars as pl
import pytest

from fleet_readiness.assets.engine.sql_inputs import sql_inputs
from fleet_readiness.assets.engine.steps import describe_function, sql_table


@pytest.mark.parametrize(
    ("query", "tables"),
    [
        ("select extract(year from down_at) from events", "events"),
        ("SELECT * FROM a, b LEFT JOIN c USING (x)", "a b c"),
        ("select 'from nowhere' from a -- join b", "a"),
        ("from a where x in (select x from b) and x is distinct from y", "a b"),
        ("with a as (from b) from a", "b"),
        ("with a as (from a) from a", "a"),
        ("from (with c as (from a) from c), c", "a c"),
        ("with recursive r as (from a union all from r) from r", "a"),
        ("from range(3), unnest([1])", ""),
    ],
)
def test_a_querys_inputs_are_the_tables_that_it_selects_from(query, tables):
    assert sql_inputs(query) == (tuple(tables.split()), ())


def test_a_functions_arguments_name_tables_and_settings():
    def step(machines: pl.DataFrame, renewal_years, renewal__inflation, timezone, notices): ...

    step.__module__ = "fleet_readiness.assets.planning.example"
    fields = describe_function(step)
    assert (fields["inputs"], fields["group"]) == (("machines", "renewal_years"), "planning")
    assert fields["settings"] == ("renewal.inflation", "timezone")


def test_a_sql_file_depends_on_the_time_zone_that_its_macros_read(tmp_path):
    path = tmp_path / "t.sql"
    path.write_text("/*\ndescription: T.\ncolumns: unit\n*/ select getvariable('forecast.years') from a")
    assert sql_table(path).settings == ("forecast.years", "timezone")


def test_a_fault_in_a_sql_file_names_the_file(tmp_path):
    path = tmp_path / "broken.sql"
    path.write_text("/*\ndescription: T.\ncolumns: unit\n*/ selct 1")
    with pytest.raises(ValueError, match=r"broken\.sql"):
        sql_table(path)
