"""`readiness plan`, on a warehouse of just the tables that it reads."""

from click.testing import CliRunner

from fleet_readiness.assets.database import connect
from fleet_readiness.assets.engine.scans import parquet_scan
from fleet_readiness.pipelines.cli import main

RELEASED = ("renewal_needs", "renewal_plan", "renewal_years", "equipment_forecast")


SINCE = ("plan_terms", "planning_lines", "planned_additions", "capital_plan", "plan_funds", "settled_additions")


def publish(fleet, tables=(*RELEASED, *SINCE, "service_life", "maintenance_rates")):
    """The folder of a warehouse with no records or settings beside it."""
    alone = fleet.root.with_name("alone")
    alone.mkdir()
    with connect(alone / "readiness.duckdb") as warehouse:
        for name, files in fleet.build(*tables).items():
            warehouse.execute(f"create table {name} as from {parquet_scan(files)}")
    return alone


def plan(folder, *arguments):
    return CliRunner().invoke(main, ["plan", str(folder), *map(str, arguments)], catch_exceptions=False)
