"""Making Dagster's event log quick enough for a hundred small assets."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import RLock

import dagster as dg
import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage


def keep_event_log_open(instance: dg.DagsterInstance) -> None:
    """Dagster opens, syncs and closes a database for each of a run's thousands of events, which takes most of the run.

    This keeps one connection to each, and leaves syncing to SQLite's checkpoints: a power cut may lose the last
    events of the history, but cannot damage it. On PostgreSQL it would log in again for each event.
    """
    storage = instance.event_log_storage
    if type(storage) is not SqliteEventLogStorage:
        # The pool that Dagster's webserver uses. Storage that has none ignores the call.
        storage.optimize_for_webserver(statement_timeout=600_000, pool_recycle=60, max_overflow=20)
        return
    if "_connect" in vars(storage):
        return
    connect_once = storage._connect
    connections: dict[str, sqlalchemy.Connection] = {}
    lock = RLock()

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        with lock:
            if shard not in connections:
                with connect_once(shard):  # creates the database if need be
                    connections[shard] = _open(storage.conn_string_for_shard(shard))
            with connections[shard].begin():
                yield connections[shard]

    vars(storage)["_connect"] = connect
    # It also asks after its own tables for every check, each time on a new connection.
    vars(storage)["has_table"] = cache(storage.has_table)


def _open(url: str) -> sqlalchemy.Connection:
    connection = sqlalchemy.create_engine(url, connect_args={"timeout": 30, "check_same_thread": False}).connect()
    connection.exec_driver_sql("pragma synchronous = normal")
    connection.commit()
    return connection
