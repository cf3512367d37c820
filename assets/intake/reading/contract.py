"""What is asked of the readers, and what they answer."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from pydantic import BaseModel

from fleet_readiness.assets.intake.reading.currencies import NO_RATES, Rates
from fleet_readiness.assets.record_kinds import KindName
from fleet_readiness.assets.settings import Source


@dataclass(frozen=True)
class Lookup:
    """One version of a file that a source joins."""

    file: str
    path: Path
    sources: tuple[Source, ...] = ()  # the entries that match it, for its encoding, delimiter and header row


@dataclass(frozen=True)
class Request:
    """One version of one file, to be read."""

    file: str  # its path within the inbox, for its type and for messages
    path: Path  # the kept copy, which has no extension
    sources: tuple[Source, ...]  # the entries that match it, in the order of the settings
    loaded_at: datetime  # when it is read, in naive UTC; later records are in_future
    lookups: tuple[Lookup, ...] = ()  # every file that a join of those sources matches
    as_of: date | None = None  # the stated as-of day, which settles the century of a two-digit year
    rates: Rates = NO_RATES


class Profile(BaseModel):
    """What a load is like, to hold against the next version of its file."""

    columns: list[str] = []
    unread: list[str] = []  # the columns that give no field
    filled: dict[str, int] = {}  # for each field that a column gives, the records that have a value
    currencies: dict[str, int] = {}  # for each currency that is named, its sums


class Load(BaseModel):
    """One sheet of a file, read as one kind of record. These are stored in the ledger."""

    load_id: int
    sheet: str = ""
    record_kind: KindName
    rows_loaded: int
    rows_rejected: int
    # The span of its date column (naive UTC); for periods, the first start and the last end (local).
    first_at: datetime | None = None
    last_at: datetime | None = None
    replaces_all: bool = False
    repeated: str = "auto"
    overrides: bool = False
    retires_missing: bool = False
    is_cut: bool = False  # the file ends in the middle of a row
    next_due: datetime | None = None  # the earliest date among its rows that are in_future
    profile: Profile = Profile()
    guesses: dict[str, str] = {}
    notes: list[str] = []  # what the user should be told about this sheet, on every run
    # Names of Parquet files, which may hold rows of other loads too.
    record_parts: list[str] = []
    rejection_parts: list[str] = []
    day_parts: list[str] = []
