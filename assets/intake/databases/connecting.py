"""From a source's `database` to a read-only session, and from its faults to messages without the password."""

import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleet_readiness.assets.credentials import without_secrets
from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake.databases.drivers import MYSQL, read_infinity_as_null, sqlite_text

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

_CONNECT_SECONDS = 30
_SQLITE_STEPS_BETWEEN_CLOCK_CHECKS = 100_000
_SECRET_OPTION = re.compile("pass|pwd|secret|token|key", re.IGNORECASE)
# SQL Server has no such statement. There, as everywhere, the transaction is rolled back.
_READ_ONLY = {
    "postgresql": "set transaction read only",
    "mysql": "set session transaction read only",
    "mariadb": "set session transaction read only",
    "oracle": "set transaction read only",
}


def parse_url(address: str) -> "URL":
    import sqlalchemy

    try:
        url = sqlalchemy.make_url(re.sub("^postgres(?=[:+])", "postgresql", address))
    except (sqlalchemy.exc.ArgumentError, ValueError):
        url = None
    # With a bare @ in the password, its end would be taken for the host, and be sent to a name server.
    if url is None or "@" in (url.host or "") or (url.password and "@" in (url.database or "")):
        raise FleetError(
            "database is not a valid URL. Write it as postgresql://user:password@host/name or sqlite:///file.db, "
            "with %40 for an @ in the password."
        )
    if url.drivername == "postgresql":  # SQLAlchemy's choice differs between its releases
        is_old = find_spec("psycopg2") and not find_spec("psycopg")
        return url.set(drivername="postgresql+psycopg2" if is_old else "postgresql+psycopg")
    if url.drivername in MYSQL and not find_spec("MySQLdb"):
        return url.set(drivername=f"{url.drivername}+pymysql")
    return url


@contextmanager
def read_only_session(url: "URL", fleet_root: Path, deadline: float, encoding: str | None) -> Iterator["Connection"]:
    """Nothing in it is ever committed. `deadline` is on the clock of time.monotonic()."""
    engine = _engine(url, fleet_root, deadline)
    try:
        session = engine.connect()
    except Exception as error:
        raise FleetError(
            f"the database cannot be reached ({cause_of(error, url)}). "
            "Check that it is running, and the address, user and password in `database`."
        ) from None
    with session:
        if statement := _READ_ONLY.get(url.get_backend_name()):
            session.exec_driver_sql(statement)
        if url.get_backend_name() == "postgresql":  # so that the server gives up too
            milliseconds = max(1, round((deadline - time.monotonic()) * 1000))
            session.exec_driver_sql(f"set local statement_timeout = {milliseconds}")
        if url.get_backend_name() in MYSQL:  # a TIMESTAMP comes in the session's zone, without saying which
            session.exec_driver_sql("set time_zone = '+00:00'")
        driver: Any = session.connection.driver_connection
        if url.drivername == "postgresql+psycopg":
            read_infinity_as_null(driver)
        if url.get_backend_name() == "sqlite":
            driver.text_factory = partial(sqlite_text, encoding)
        yield session


def cause_of(error: BaseException, url: "URL") -> str:
    """The driver's own words, on one line. SQLAlchemy's would repeat the query."""
    cause = getattr(error, "orig", None) or error
    lines = (line for line in str(cause).splitlines() if not re.match(r"LINE \d+:|\s*\^\s*$", line))
    text = without_secrets(" ".join(lines), _secrets(url))
    return " ".join(text.split())[:400].rstrip(".") or type(cause).__name__


def _secrets(url: "URL") -> Iterator[str]:
    yield str(url.password or "")
    for option, values in url.normalized_query.items():
        for value in values:
            if _SECRET_OPTION.search(option):
                yield value
            for braced, bare in re.findall(r"(?i)(?:pwd|password)\s*=\s*(?:\{(.*?)\}|([^;]*))", value):
                yield braced or bare  # within an ODBC connection string


def _engine(url: "URL", fleet_root: Path, deadline: float) -> "Engine":
    import sqlalchemy

    if url.get_backend_name() == "sqlite":
        path = fleet_root / (url.database or "").removeprefix("file:")
        if not path.is_file():
            raise FleetError(f"there is no database at {path}. A SQLite path is relative to the fleet folder.")
        return sqlalchemy.create_engine(
            "sqlite://", creator=lambda: _open_sqlite(path, deadline), poolclass=sqlalchemy.NullPool
        )
    if url.drivername.startswith("postgresql+psycopg"):
        defaults = {"connect_timeout": str(_CONNECT_SECONDS), "application_name": "fleet-readiness"}
        url = url.set(query=defaults | dict(url.query))
    try:
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        extra = {"psycopg": "postgres", "pymysql": "mysql"}.get(url.drivername.partition("+")[2])
        fix = f'Run: pip install "fleet-readiness[{extra}]"' if extra else "Install it: see docs/databases.md."
        raise FleetError(f"the driver for {url.drivername} is not installed ({cause_of(error, url)}). {fix}") from None
    except sqlalchemy.exc.ArgumentError as error:
        raise FleetError(
            f"database is not a URL that SQLAlchemy knows ({cause_of(error, url)}). See docs/databases.md."
        ) from None


def _open_sqlite(path: Path, deadline: float) -> sqlite3.Connection:
    patience = min(_CONNECT_SECONDS, max(0, deadline - time.monotonic()))  # for a writer's lock
    # A path on a Windows share has a host, which SQLite takes only as part of the path.
    uri = re.sub("^file://(?!/)", "file:////", path.resolve().as_uri())
    connection = sqlite3.connect(f"{uri}?mode=ro", uri=True, timeout=patience)
    connection.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)  # ATTACH and VACUUM INTO could write other files
    connection.set_progress_handler(lambda: time.monotonic() > deadline, _SQLITE_STEPS_BETWEEN_CLOCK_CHECKS)
    return connection
