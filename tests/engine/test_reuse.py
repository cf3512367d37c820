import json

import polars as pl
import pytest

from fleet_readiness.assets.engine import code_digest, results
from support.stores import flip_a_bit


@pytest.fixture
def chain(toy):
    """years → decades → last, and `rate` beside them."""

    def rate(renewal__inflation):
        return pl.DataFrame({"id": ["a"], "x": [renewal__inflation]})

    toy.sql("years", "select 'a' as id, getvariable('forecast.years') as x")
    toy.sql("decades", "select id, floor(x / 10) as x from years")
    toy.sql("last", "from decades")
    toy.python(rate)
    assert toy.computed() == set(toy.steps)
    return toy


@pytest.mark.parametrize(
    ("settings", "computed"),
    [
        ({}, ""),
        ({"renewal": {"budget": 5}}, ""),
        ({"renewal": {"inflation": 0.1}}, "rate"),
        ({"forecast": {"years": 12}}, "years decades"),
        ({"forecast": {"years": 20}}, "years decades last"),
    ],
)
def test_a_step_is_computed_again_only_if_what_it_reads_has_changed(chain, settings, computed):
    assert chain.computed(**settings) == set(computed.split())


def test_everything_is_computed_when_reuse_is_off(chain):
    assert chain.computed(reuse=False) == set(chain.steps)


def test_a_result_that_was_touched_is_computed_again(chain):
    with chain.builder() as builder:
        builder.results.files("decades")[0].write_bytes(b"damaged")
    assert chain.computed() == {"decades"}


def test_new_code_computes_everything_again(chain, monkeypatch):
    monkeypatch.setattr(results, "code_digest", lambda group: "another release")
    assert chain.computed() == set(chain.steps)


@pytest.mark.parametrize(
    ("rows", "is_same"),
    [
        ([("b", 2.0), ("a", 1.0), ("c", None)], True),
        ([("a", 2.0), ("b", 1.0), ("c", None)], False),
        ([("a", 1.0), ("b", 2.0), ("c", 0.0)], False),
        ([("a", 1.0), ("b", 2.0 + 1e-15), ("c", None)], False),
        ([("a", 1.0), ("b", 2.0)], False),
        ([], False),
    ],
)
def test_only_the_same_rows_count_as_the_same_result(toy, rows, is_same):
    def source(name):
        given = rows if name == "second" else [("a", 1.0), ("b", 2.0), ("c", None)]
        return pl.DataFrame(given, schema={"id": pl.String, "x": pl.Float64}, orient="row")

    toy.python(source)
    toy.sql("reader", "from source")
    toy.run(name="first")
    assert toy.run(name="second")["reader"].is_reused == is_same


@pytest.fixture
def digests(tmp_path, monkeypatch):
    """Gives the digests of three groups, for a package in tmp_path."""
    monkeypatch.setattr(code_digest, "package_folders", lambda: [tmp_path])

    def afresh():
        code_digest.code_digest.cache_clear()
        code_digest._folder_digests.cache_clear()

    def digests():
        afresh()
        return [code_digest.code_digest(group) for group in ("intake", "forecasts", "charts")]

    yield digests
    afresh()


@pytest.mark.parametrize(
    ("changed", "moved"),
    [
        ("publishing/report.css", [False, False, True]),
        ("indicators/downtime.sql", [False, True, True]),
        ("engine/checks.py", [True, True, True]),
        ("orchestration/alerts.py", [False, False, False]),
        ("altair", [False, False, True]),
        ("scipy", [False, True, True]),
        ("duckdb", [True, True, True]),
    ],
)
def test_a_file_or_library_changes_the_digest_of_the_steps_that_can_use_it(
    digests, tmp_path, monkeypatch, changed, moved
):
    before, version = digests(), code_digest._version
    if "/" in changed:
        (tmp_path / changed).parent.mkdir()
        (tmp_path / changed).write_text("new")
    else:
        monkeypatch.setattr(code_digest, "_version", lambda name: "0" if name == changed else version(name))
    assert [old != new for old, new in zip(before, digests(), strict=True)] == moved


@pytest.mark.parametrize(("years", "rows"), [(5, 0), (20, 1)])
def test_a_step_is_not_run_when_the_inputs_that_it_needs_are_empty(toy, years, rows):
    toy.sql("never", "select 'a' as id, 1 as x where false")
    toy.sql("long", "select 'a' as id, 1 as x where getvariable('forecast.years') > 10")
    toy.sql("tally", "select 'a' as id, count(*) as x from never, long", empty_without=("never", "long"))
    toy.run(forecast={"years": years})
    with toy.builder() as builder:
        assert builder.results.rows("tally") == rows


def test_a_manifest_of_an_earlier_release_is_not_taken_for_that_of_an_empty_table(chain):
    path = chain.folder.private / "work" / "years.json"
    path.write_text(json.dumps({key: value for key, value in json.loads(path.read_text()).items() if key != "rows"}))
    assert chain.computed() == {"years"}


def test_a_result_that_is_damaged_in_place_is_computed_again(chain):
    (path,) = (chain.folder.private / "work" / "years").iterdir()
    flip_a_bit(path)
    assert chain.computed() == {"years"}
