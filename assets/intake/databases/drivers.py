"""What each kind of server needs, so that its values mean what they would in a file."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

MYSQL = ("mysql", "mariadb")
Converter = Callable[[Any], Any]


def converters(backend: str, description: Sequence[Sequence[Any]]) -> list[Converter | None]:
    """For each column of a result, what to make of its values if the driver's own would mislead."""
    return [_MYSQL_TYPES.get(column[1]) if backend in MYSQL else None for column in description]


def _bits(value: bytes | int) -> int:
    return int.from_bytes(value) if isinstance(value, bytes) else value


def _clock(value: timedelta) -> str:
    """A TIME is a time of day or a duration, and 26:00:00 reads as either."""
    seconds = round(abs(value.total_seconds()))
    return f"{'-' * (value.days < 0)}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _unless_zero(value: object) -> object:
    """The driver leaves a date that is none, such as 0000-00-00, as text."""
    return None if isinstance(value, str) and value.startswith("0000-00-00") else value


def _in_utc(value: object) -> object:
    return value.replace(tzinfo=UTC) if isinstance(value, datetime) else _unless_zero(value)


# By the protocol's numbers for TIMESTAMP, DATE, TIME, DATETIME and BIT. The session's zone is set to UTC.
_MYSQL_TYPES: dict[int, Converter] = {7: _in_utc, 10: _unless_zero, 11: _clock, 12: _unless_zero, 16: _bits}


def read_infinity_as_null(connection: Any) -> None:
    """PostgreSQL's infinity says that there is no such date, and psycopg refuses it."""
    from psycopg.adapt import Loader
    from psycopg.pq import Format

    adapters = connection.adapters
    oids = [adapters.types[name].oid for name in ("date", "timestamp", "timestamptz")]
    usual = {oid: adapters.get_loader(oid, Format.TEXT) for oid in oids}

    class FiniteLoader(Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._usual = usual[oid](oid, context)

        def load(self, data: Any) -> Any:
            return None if data in (b"infinity", b"-infinity") else self._usual.load(data)

    for oid in oids:
        adapters.register_loader(oid, FiniteLoader)


def sqlite_text(encoding: str | None, content: bytes) -> str:
    """SQLite stores whatever bytes it is given, and older Windows programs give it their code page."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode(encoding or "cp1252", errors="replace")
