import polars as pl
import pytest

from fleet_readiness.assets.engine.scans import scan_frame


@pytest.mark.parametrize(
    ("rows", "offenders"),
    [
        ("('a', 1), ('b', null)", {}),
        ("('a', 1), ('a', 2), ('b', 3)", {"keys_unique": ["a"]}),
        ("('a', 1), (null, 2)", {"keys_unique": ["None"]}),
        ("('a', 1), ('b', 'nan'::double)", {"numbers_finite": ["b"]}),
        ("('a', 1), ('b', '-inf'::double)", {"numbers_finite": ["b"]}),
    ],
)
def test_keys_and_numbers_are_checked_unasked(toy, rows, offenders):
    toy.sql("t", f"from (values {rows}) as given (id, x)")
    assert toy.run()["t"].offenders == offenders


def test_a_key_may_be_null_once_where_the_table_says_so(toy):
    toy.sql("once", "select null as id, 1 as x", nullable_key=("id",))
    toy.sql("twice", "select null as id, 1 as x from range(2)", nullable_key=("id",))
    assert {name: bool(outcome.offenders) for name, outcome in toy.run().items()} == {"once": False, "twice": True}


def test_nan_means_unknown_only_where_the_step_says_so(toy):
    def careless():
        return pl.DataFrame({"id": ["a"], "x": [float("nan")]})

    def deliberate():
        return careless()

    toy.python(careless)
    toy.python(deliberate, nan_is_unknown=("x",))
    assert toy.run()["careless"].offenders == {"numbers_finite": ["a"]}
    with toy.builder() as builder:
        assert scan_frame(builder.results.files("deliberate")).collect().rows() == [("a", None)]


def test_a_check_may_compare_a_table_with_its_input(toy):
    toy.sql("parts", "from (values ('a', 1), ('b', 2)) as given (id, x)")
    toy.sql("totals", "select id, 3 * x as x from parts", checks={"adds_up": "x = (select sum(x) from parts)"})
    assert toy.run()["totals"].offenders == {"adds_up": ["b"]}


def test_a_failed_check_stops_what_follows_it_and_nothing_else(toy):
    toy.sql("bad", "select 'a' as id, 1.5 as x", columns="id text Its key.\nx probability A share.")
    toy.sql("after", "from bad")
    toy.sql("beside", "select 'a' as id, 1 as x")
    outcomes = toy.run()
    assert (set(outcomes), outcomes["bad"].offenders) == ({"bad", "beside"}, {"probabilities_within_0_to_1": ["a"]})
    with toy.builder() as builder:
        assert builder.results.outdated(builder.settings) == ["bad", "after"]
