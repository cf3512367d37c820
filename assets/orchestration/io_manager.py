"""Handing a fleet's tables to the assets that users add."""

from collections.abc import Mapping
from typing import Any

import dagster as dg
import polars as pl

from fleet_readiness.assets.engine.steps import Table
from fleet_readiness.assets.frames import frame_of
from fleet_readiness.assets.models.model import Model
from fleet_readiness.assets.orchestration.names import Names
from fleet_readiness.assets.orchestration.resource import FleetResource
from fleet_readiness.assets.orchestration.staleness import stale_refusal


class _StoredTables(dg.IOManager):
    """Reads the stored result and not the warehouse, which is replaced only at the end of a run."""

    def __init__(self, fleet: FleetResource, tables: Mapping[dg.AssetKey, Table]) -> None:
        self._fleet, self._tables = fleet, tables

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        raise dg.Failure("A fleet stores only its own tables. Give this asset another IO manager.")

    def load_input(self, context: dg.InputContext) -> pl.DataFrame | pl.LazyFrame:
        table = self._tables[context.asset_key]
        with self._fleet.reading(context.log.info) as builder, builder.session() as session:
            if refusal := stale_refusal(builder, [table.name]):
                raise refusal
            rows = frame_of(session.sql(builder.query(session, table)))
        rows = rows.sort(table.key) if table.key and not isinstance(table, Model) else rows  # as in the warehouse
        return rows.lazy() if context.dagster_type.typing_type is pl.LazyFrame else rows


def table_io_manager(tables: Mapping[dg.AssetKey, Table], names: Names) -> dg.IOManagerDefinition:
    @dg.io_manager(required_resource_keys={names.fleet_resource}, description="Gives a table as a Polars DataFrame.")
    def stored_tables(context: dg.InitResourceContext) -> dg.IOManager:
        return _StoredTables(getattr(context.resources, names.fleet_resource), tables)

    return stored_tables
