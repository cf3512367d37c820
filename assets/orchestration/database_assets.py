"""Each database source as an external asset, upstream of the records that it gives."""

import re

import dagster as dg

from fleet_readiness.assets.credentials import without_addresses
from fleet_readiness.assets.intake.record_tables import FILE_VERSIONS, RECORD_TABLES
from fleet_readiness.assets.orchestration.names import Names
from fleet_readiness.assets.settings import Settings, Source


def database_specs(settings: Settings, names: Names) -> list[dg.AssetSpec]:
    sources = {_key(source, names): source for source in settings.source if source.database}
    return [
        dg.AssetSpec(
            key,
            group_name=names.of("databases"),
            kinds={"sql"},
            description="A query on a database. Each run reads it, and keeps its result if anything in it is new.",
            metadata={"name": source.name, "database": without_addresses(source.database or "")},
        )
        for key, source in sources.items()
    ]


def database_keys(settings: Settings, table: str, names: Names) -> list[dg.AssetKey]:
    """The sources that may fill this loaded table. One that states no kind of record may fill any."""
    feeding = (
        source
        for source in settings.source
        if source.database and (not source.records or table in (RECORD_TABLES[source.records].name, FILE_VERSIONS.name))
    )
    return list(dict.fromkeys(_key(source, names) for source in feeding))


def _key(source: Source, names: Names) -> dg.AssetKey:
    return names.key(f"database.{re.sub('[ -]', '_', source.name or '')}")
