from threading import Event

import polars as pl
import pytest

from fleet_readiness.assets.engine.scheduler import run_steps

ROW = pl.DataFrame({"id": ["a"], "x": [1.0]})


def test_queries_go_on_while_a_function_is_busy(toy):
    queries_done = Event()

    def slow():
        assert queries_done.wait(60)
        return ROW

    toy.python(slow)
    toy.sql("one", "select 'a' as id, 1 as x")
    toy.sql("two", "from one")
    toy.sql("joined", "from slow semi join two using (id)")
    order = []
    with toy.builder() as builder:
        for outcome in run_steps(builder, list(toy.steps.values())):
            order.append(outcome.step.name)
            if outcome.step.name == "two":
                queries_done.set()
    assert order == ["one", "two", "slow", "joined"]


def test_a_fault_stops_a_query_that_would_never_end_and_stores_neither(toy):
    def faulty(one):
        raise ZeroDivisionError

    toy.sql("one", "select 'a' as id, 1 as x")
    toy.sql("endless", "select 'a' as id, sum(hash(range)) as x from one, range(1e15::bigint)")
    toy.python(faulty)
    with pytest.raises(ZeroDivisionError):
        toy.run()
    with toy.builder() as builder:
        assert builder.results.outdated(builder.settings) == ["endless", "faulty"]
