"""Running a user's query on the published warehouse, for `readiness query` and for the Python API."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from fleet_readiness.assets.database import Connection, open_published
from fleet_readiness.assets.engine.sql_inputs import QueryError, references, sql_words
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.folder import FleetFolder


@contextmanager
def querying(folder: FleetFolder, sql: str) -> Iterator[Connection]:
    """The warehouse, once `sql` is known only to read. DuckDB's errors inside become refusals."""
    with open_published(folder) as warehouse:
        try:
            statements = warehouse.extract_statements(sql)
            is_explained = [statement.type for statement in statements] == [duckdb.StatementType.EXPLAIN]
            references(_explained(sql) if is_explained else sql, warehouse)
            yield warehouse
        except QueryError as error:
            raise FleetError(
                f"The query cannot be run. {error} The warehouse is read-only here, and unchanged."
            ) from error
        except duckdb.PermissionException as error:
            raise FleetError(
                "A query reads no other file. To join a table of your own, put it in the fleet's models/ folder as "
                f"NAME.csv, run the fleet, and select from models.NAME ({str(error).splitlines()[0]})."
            ) from error
        except duckdb.Error as error:
            raise FleetError(f"{folder.warehouse.name}: {error}") from error


def _explained(sql: str) -> str:
    """The statement that follows EXPLAIN and its options. With ANALYZE it is really run."""
    starts, words = zip(*sql_words(sql), strict=True)
    place = 2 if words[1] in ("analyze", "analyse") else 1
    if words[place] == "(" and words[place + 1] in ("analyze", "analyse", "format"):
        place = words.index(")") + 1
    return sql.encode()[starts[place] :].decode()
