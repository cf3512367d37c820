"""Running each source's query, and keeping its result if it holds anything new."""

import glob
import hashlib
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import BaseModel

from fleet_readiness.assets.credentials import resolve_address
from fleet_readiness.assets.database import Connection, connect, identifier, literal
from fleet_readiness.assets.durable import flush_to_disk
from fleet_readiness.assets.engine.notices import Notice
from fleet_readiness.assets.engine.results import digest_of
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder
from fleet_readiness.assets.intake.databases.connecting import parse_url
from fleet_readiness.assets.intake.databases.since import (
    Watermark,
    first_values,
    order_of_change,
    since_position,
    watermark_of,
)
from fleet_readiness.assets.intake.databases.streaming import QueryError, Rows, Since, stream_rows
from fleet_readiness.assets.intake.ledger import kept_folder
from fleet_readiness.assets.settings import Settings, Source

if TYPE_CHECKING:
    from sqlalchemy import URL

_ORIGIN_KEY = "fleet_readiness.query"
_ALLOWS_FOR_NULLS = re.compile(r"(?i)\bis\s+null\b|\b(coalesce|ifnull|isnull|nvl)\b")


@dataclass
class Fetched:
    hashes: dict[str, str] = field(default_factory=dict)  # of each source's latest result, new or not, by name
    refusals: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)


class _Origin(BaseModel):
    """Where a kept result came from. It is stored in the file's own metadata."""

    query: str  # a digest of the query and of the database's place
    fetched_at: datetime  # makes each kept result distinct, so that a forgotten source is loaded anew
    watermark: Watermark | None = None


def fetch_results(
    folder: FleetFolder, settings: Settings, latest: Mapping[str, str], into: Path | None = None
) -> Fetched:
    """Query each database once. A new result is written to the kept copies, or to `into`, under its SHA-256.

    `latest` has the SHA-256 of what was last loaded under each name.
    """
    fetched = Fetched()
    for name, source in _queries(settings).items():
        if name in latest:
            fetched.hashes[name] = latest[name]
        earlier = kept_folder(folder) / latest[name] if name in latest else None
        if source.offline:
            message = f"{name}: offline = true, so the database was not read. Remove that to load its new records."
            fetched.warnings.append(Notice("warning", "files", message, weight=1))
            continue
        try:
            with _workspace((into or folder.private) / "fetching", settings) as (engine, scratch):
                has_rows, result = _fetch(source, folder.root, earlier, engine, scratch)
                if result:
                    fetched.hashes[name] = _keep(result, into or kept_folder(folder))
        except FleetError as error:
            way_round = " To run on the records already kept, add offline = true to its [[source]]." if earlier else ""
            fetched.refusals.append(f"{name}: {error}{way_round}")
            continue
        if source.has_own_since and not _ALLOWS_FOR_NULLS.search(source.query or ""):
            message = (
                f"{name}: its query never reads a row whose {source.since_column} is null. Remove the condition with "
                ":since and keep since_column, and such rows are read too."
            )
            fetched.notes.append(Notice("note", "files", message))
        if not has_rows and not (earlier and source.since_column):
            kept = " Its earlier records are kept." if earlier else ""
            message = f"{name}: the query gave no rows.{kept} Check the query and the database."
            fetched.warnings.append(Notice("warning", "files", message, weight=1))
    return fetched


def _queries(settings: Settings) -> dict[str, Source]:
    """By name. Entries with one name read one result in several ways."""
    queries: dict[str, Source] = {}
    asked = attrgetter("database", "query", "since_column")
    for source in (source for source in settings.source if source.database and not source.skip):
        if asked(queries.setdefault(source.name or "", source)) != asked(source):
            raise FleetError(f'readiness.toml: two different queries are named "{source.name}". Rename one.')
    return queries


@contextmanager
def _workspace(scratch: Path, settings: Settings) -> Iterator[tuple[Connection, Path]]:
    shutil.rmtree(scratch, ignore_errors=True)  # a killed run leaves its own behind
    scratch.mkdir(parents=True)
    memory = f"{settings.compute.memory_limit // 4}B"
    try:
        with connect(memory_limit=memory, temp_directory=str(scratch / "spill")) as engine:
            yield engine, scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _fetch(
    source: Source, fleet_root: Path, earlier: Path | None, engine: Connection, scratch: Path
) -> tuple[bool, Path | None]:
    """Whether the query gave any rows, and the file that holds them if any is new."""
    url = parse_url(resolve_address(source.database or ""))
    asked = digest_of(url.host, url.port, url.database, (source.query or "").split(), source.since_column)
    before = _origin_of(engine, earlier) if earlier else None
    if before and before.query != asked:  # its rows say nothing of what this query has given
        before = None
    watermark = before.watermark if before and before.watermark and before.watermark.column else None
    rows = _query(source, url, watermark, fleet_root, scratch)
    if not rows.files:
        return False, None
    names = ", ".join(f"c{position} as {identifier(name)}" for position, name in enumerate(rows.columns))
    engine.execute(f"create view result as select {names} from {_scan(scratch, '/0*.parquet')}")
    if before and earlier and _is_known(engine, rows, earlier, may_lack_rows=bool(source.since_column)):
        return True, None

    origin, order = _Origin(query=asked, fetched_at=datetime.now(UTC)), ""
    if source.since_column:
        origin.watermark = watermark_of(engine, "result", source, rows, watermark)
        # Of two rows for one record the last wins, so that must be the later change. Ties stay as they came.
        order = f"order by {order_of_change(rows.columns[since_position(source, rows)])}, row_number() over ()"
    result, metadata = scratch / "result", f"{{{literal(_ORIGIN_KEY)}: {literal(origin.model_dump_json())}}}"
    engine.execute(
        f"copy (from result {order}) to {literal(result)} (format parquet, compression zstd, kv_metadata {metadata})"
    )
    return True, result


def _query(source: Source, url: "URL", watermark: Watermark | None, fleet_root: Path, scratch: Path) -> Rows:
    if not source.has_own_since:
        if watermark:
            with suppress(QueryError):  # some servers take no WITH or ORDER BY in a subquery, and all is read instead
                since = Since(watermark.since(source.since_overlap), watermark.column)
                return stream_rows(source, url, since, fleet_root, scratch)
        return stream_rows(source, url, None, fleet_root, scratch)
    values = (watermark.since(source.since_overlap),) if watermark else first_values(url.get_backend_name())
    rows, refusals = None, []
    for value in values:
        try:
            rows = stream_rows(source, url, Since(value), fleet_root, scratch)
        except QueryError as refusal:
            refusals.append(refusal)
            continue
        if rows.files:
            break
    if rows is None:
        raise refusals[0]
    since_position(source, rows)
    return rows


def _origin_of(engine: Connection, kept: Path) -> _Origin | None:
    """None if the copy is lost or damaged. All rows are then read again."""
    if not kept.is_file() or _sha256(kept) != kept.name:
        return None
    query = f"select decode(value) from parquet_kv_metadata(?) where key = {literal(_ORIGIN_KEY)}"
    found = engine.execute(query, [glob.escape(str(kept))]).fetchall()
    return _Origin.model_validate_json(found[0][0]) if found else None


def _is_known(engine: Connection, rows: Rows, kept: Path, *, may_lack_rows: bool) -> bool:
    """Whether the kept result has these very rows, in any order. With :since it has older ones besides."""
    earlier = engine.sql(f"from {_scan(kept)}")
    if earlier.columns != rows.columns:
        return False
    if not may_lack_rows and earlier.shape != engine.table("result").shape:
        return False
    digests = "select md5_number(row(*columns(*))::varchar)"  # so that memory does not depend on the rows' width
    new_rows = f"{digests} from result except all {digests} from {_scan(kept)}"
    return not engine.execute(f"from ({new_rows}) limit 1").fetchall()


def _scan(path: Path, pattern: str = "") -> str:
    return f"read_parquet({literal(glob.escape(str(path)) + pattern)}, hive_partitioning = false)"


def _keep(result: Path, target: Path) -> str:
    flush_to_disk(result)
    target.mkdir(exist_ok=True)
    return result.replace(target / _sha256(result)).name


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
