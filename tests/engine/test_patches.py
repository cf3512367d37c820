"""A large per-machine table is computed again only for the machines whose inputs changed."""

import random

import polars as pl
import pytest

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.engine import checks, machine_versions, shards
from fleet_readiness.assets.engine.results import MACHINE_FINGERPRINTS
from fleet_readiness.assets.engine.scans import layers, only_machines, parquet_scan, scan_frame, without_machines
from fleet_readiness.assets.engine.steps import register
from fleet_readiness.assets.orchestration.previews import table_metadata

COLUMNS = "id text Its key.\nequipment_id\nx number A figure."


class Workshop:
    """jobs → scaled → totals. It notes the machines that each step is given."""

    def __init__(self, toy):
        self.toy, self.nights, self.given = toy, 0, {}
        self.jobs = {f"{machine}{number}": float(number) for machine in "abcdefghij" for number in (1, 2)}

        def jobs(name):
            rows = [(key, key[0], x) for key, x in self.jobs.items()]
            return pl.DataFrame(rows, schema=["id", "equipment_id", "x"], orient="row")

        def scaled(jobs, forecast__years):
            self.given["scaled"] = set(jobs["equipment_id"])
            return jobs.with_columns(pl.col("x") * forecast__years)

        def totals(scaled):
            self.given["totals"] = set(scaled["equipment_id"])
            return scaled.group_by("equipment_id").agg(pl.sum("x")).with_columns(id="equipment_id")

        toy.python(jobs, COLUMNS)
        toy.python(scaled, COLUMNS, per_machine=True, checks={"not_negative": "x >= 0"})
        toy.python(totals, COLUMNS, per_machine=True)
        self.run()

    def run(self, years=10, **options):
        self.nights += 1
        self.given.clear()
        return self.toy.run(name=str(self.nights), forecast={"years": years}, **options)

    def files(self, name):
        with self.toy.builder() as builder:
            return builder.results.files(name)

    def assert_right(self, years=10):
        totals = {}
        for key, x in self.jobs.items():
            totals[key[0]] = totals.get(key[0], 0) + x * years
        assert sorted(scan_frame(self.files("totals")).select("id", "x").collect().rows()) == sorted(totals.items())
        with self.toy.builder() as builder:
            rows = builder.results.rows("scaled")
        shown = table_metadata(self.toy.steps["scaled"], self.files("scaled"), rows)
        assert shown["dagster/row_count"] == len(self.jobs) and shown["preview"].records


@pytest.fixture(params=[0, 10**6], ids=["versions_from_inputs", "versions_from_rows"])
def workshop(toy, monkeypatch, request):
    monkeypatch.setattr(machine_versions, "LARGE_ROWS", 1)
    monkeypatch.setattr(checks, "_DIGESTED_UP_TO_BYTES", request.param)
    monkeypatch.setattr(shards.Shards, "count", 1)  # it follows the loaded records, and the toy has none
    return Workshop(toy)


def test_only_changed_and_new_machines_are_computed_and_those_that_left_are_dropped(workshop):
    workshop.jobs |= {"a1": 7.0, "k1": 1.0}
    del workshop.jobs["b1"], workshop.jobs["c1"], workshop.jobs["c2"]
    workshop.run()
    assert workshop.given == {"scaled": set("abk"), "totals": set("abk")}
    workshop.assert_right()


def test_values_that_swap_between_a_machines_rows_are_a_change(workshop):
    workshop.jobs |= {"a1": 2.0, "a2": 1.0}
    workshop.run()
    assert workshop.given["scaled"] == {"a"}


@pytest.mark.parametrize("options", [{"years": 5}, {"reuse": False}])
def test_all_machines_are_computed_when_a_setting_changes_or_reuse_is_off(workshop, options):
    workshop.jobs["a1"] = 7.0
    workshop.run(**options)
    assert workshop.given["scaled"] == set("abcdefghij")
    workshop.assert_right(options.get("years", 10))


def test_a_patch_that_fails_a_check_is_never_read(workshop):
    workshop.jobs["a1"] = -1.0
    outcomes = workshop.run()
    assert (outcomes["scaled"].offenders, "totals" in outcomes) == ({"not_negative": ["a1"]}, False)
    workshop.jobs |= {"a1": 1.0, "b1": 4.0}
    workshop.run()
    workshop.assert_right()


def test_patches_do_not_pile_up(workshop):
    draw, depths, files = random.Random(0), [], []
    for night in range(20):
        key = draw.choice("abcdefghijkl") + draw.choice("12")
        if workshop.jobs.pop(key, None) is None or draw.random() < 0.7:
            workshop.jobs[key] = night + 3.0
        workshop.run()
        workshop.assert_right()
        earlier, files = files, workshop.files("scaled")
        depths.append(len(layers(files)))
        assert [path.name for path in {*files[0].parent.iterdir()} - {*files, *earlier}] == [MACHINE_FINGERPRINTS]
    assert depths.count(1) >= 2 and 3 < max(depths) < 10


def test_duckdb_and_polars_read_the_same_rows_through_masks(tmp_path):
    def machines(names):
        return pl.DataFrame({"equipment_id": list(names)}, schema={"equipment_id": pl.String})

    old, new = tmp_path / "old.parquet", tmp_path / "new.parquet"
    machines("aabc").with_columns(x=1).write_parquet(old)
    machines("bd").with_columns(x=2).write_parquet(new)
    patched = [*without_machines([old], machines("b"), tmp_path), new]
    for files, rows in [
        (patched, [("a", 1), ("a", 1), ("b", 2), ("c", 1), ("d", 2)]),
        (without_machines(patched, machines("ad"), tmp_path), [("b", 2), ("c", 1)]),
        (only_machines(patched, machines("bc"), tmp_path), [("b", 2), ("c", 1)]),
        (only_machines(patched, machines(""), tmp_path), []),
    ]:
        with connect() as connection:
            assert connection.sql(f"from {parquet_scan(files)} order by all").fetchall() == rows
        assert sorted(scan_frame(files).collect().rows()) == rows


def test_a_per_machine_step_may_not_give_notices_since_a_patch_would_lose_some(toy):
    def warning(notices):
        return pl.DataFrame()

    toy.python(warning, per_machine=True)
    with pytest.raises(ValueError, match="cannot give notices"):
        register(toy.steps["warning"])
