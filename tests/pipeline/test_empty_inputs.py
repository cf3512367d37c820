"""A step that is skipped for its empty inputs would indeed have given nothing."""

from contextlib import closing

import polars as pl

from fleet_readiness.assets.engine.builder import Builder
from fleet_readiness.assets.engine.catalog import all_steps
from fleet_readiness.assets.engine.computing import compute_table, write_frame
from fleet_readiness.assets.engine.scans import count_stored_rows
from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.settings import read_settings


def test_with_all_else_from_the_demo_they_give_no_row_and_no_notice(demo, tmp_path):
    steps = all_steps()
    tables = [step for step in steps.values() if isinstance(step, Table) and step.empty_without]
    given = {}
    with closing(Builder(demo.folder, read_settings(demo.folder.settings))) as builder:
        for table in tables:
            inputs = dict(builder.inputs(table))
            assert set(table.empty_without) <= set(inputs)
            for name in table.empty_without:
                inputs[name] = [tmp_path / f"{name}.parquet"]
                write_frame(steps[name], pl.DataFrame(), inputs[name][0])
            with builder.session() as session:
                notices = compute_table(session, table, inputs, builder.settings, result := tmp_path / "result.parquet")
            given[table.name] = (count_stored_rows([result]), notices)
    assert given and given == {table.name: (0, []) for table in tables}
