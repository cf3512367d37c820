"""The tables that loading fills: every usable row of every file, before later rows replace earlier ones."""

from collections.abc import Iterable

from fleet_readiness.assets.engine.columns import Column, parse_columns
from fleet_readiness.assets.engine.steps import Table, register
from fleet_readiness.assets.record_kinds import KINDS, Field

_COLUMN_TYPES = {"name": "text", "count": "integer", "year": "integer"} | {
    name: name for name in ("text", "flag", "instant", "date")
}
_REJECTION_COLUMNS = """
    reason  text  missing_value, bad_value, ends_before_start or in_future.
    detail  text  The column, the value and what is wrong with it.
"""


def _column(field: Field) -> Column:
    number_type = "probability" if field.range in ("0 to 1", "above 0 to 1") else "number"
    return Column(field.name, _COLUMN_TYPES.get(field.type, number_type), field.meaning)


def _loaded_table(name: str, columns: Iterable[Column]) -> Table:
    return Table(
        name=f"loaded_{name}",
        group="intake",
        description=f"The {name} of the loaded files, typed, before later rows replace earlier ones.",
        columns=(*parse_columns("load_id\nrow_number"), *columns),
    )


RECORD_TABLES = {name: _loaded_table(name, map(_column, kind.stored)) for name, kind in KINDS.items()}
RECORD_TABLES["rejections"] = _loaded_table("rejections", parse_columns(_REJECTION_COLUMNS))
RECORD_TABLES["days"] = Table(
    name="loaded_days",
    group="intake",
    description="How many dated records each load has on each day. On a quiet day, each record has a row of its own.",
    columns=parse_columns("""
        load_id
        equipment_id  text     The machine; null in the one row of a busy day.
        at            instant  The record's date, or the earliest of a busy day.
        records       integer  How many records the row stands for. Ignored events are not counted.
    """),
)
FILE_VERSIONS = Table(
    name="file_versions",
    group="intake",
    description="Every load that has not been forgotten, in order, with how much of it later versions have left.",
    columns=parse_columns("""
        load_id
        load_order     integer  Rises with each later load.
        version_order  integer  The same, but equal for the sheets of one version of a file.
        file
        sheet
        record_kind
        sha256         text     SHA-256 of the file's content.
        loaded_at      instant  When it was loaded.
        rows_loaded    integer  Rows that could be read.
        rows_rejected  integer  Rows that could not.
        guesses        text     What was decided about its format, as JSON.
        repeated       text     Its source's rule for the rows of one order: auto, add or last.
        overrides      flag     Its rows beat those of the same identity from every other source.
        is_latest      flag     It belongs to the latest version of its file.
        is_superseded  flag     It is of a register that has a later edition.
        missing_on     date     If the machines that the next edition lacks are retired, that edition's day.
        kept_before    instant  Later versions have replaced its records from here on; null if they have not.
        is_in_force    flag     Later versions may have left some of its records.
    """),
)
LOOKUP_VERSIONS = Table(
    name="lookup_versions",
    group="intake",
    description="Each version of a file that is only joined to others, and gives no records of its own.",
    columns=parse_columns("""
        file
        sha256     text     SHA-256 of the file's content.
        loaded_at  instant  When it was loaded.
        is_latest  flag     It is the latest version of its file, which is the one that is joined.
    """),
)
EXPORT_FAULTS = Table(
    name="export_faults",
    group="intake",
    description="Where the latest version of a file falls short of what came before it.",
    columns=parse_columns("""
        finding  text    shrunk_export or lost_field.
        subject  text    The file.
        detail   text    What it lacks.
        share    number  The share of the fleet's records of its kind that this concerns.
        load_id
    """),
)

WITHDRAWALS = Table(
    name="withdrawals",
    group="intake",
    description="The machines from which a new version of a file took records.",
    columns=parse_columns("""
        recorded_id  text     The number as the records write it.
        last_at      instant  The date of the last record that was withdrawn; null if none was.
        moved_to     text     The id under which all its orders now stand; null if they did not move.
    """),
)

CUTOFF = Table(
    name="cutoff",
    group="intake",
    description="The point after which nothing is known to this run, in one row.",
    columns=parse_columns("""
        stated_as_of      date     The as_of setting, if there is one.
        known_before_day  date     The day after it, or else a day far in the future.
        known_before      instant  The start of that day.
        periods_end_by    date     Periods count if the day after their last is no later than this.
        undated_as_of     date     Today, if no dated record is loaded and there is no as_of setting.
    """),
)
LOADED_TABLES = (*RECORD_TABLES.values(), FILE_VERSIONS, LOOKUP_VERSIONS, EXPORT_FAULTS, WITHDRAWALS, CUTOFF)
for _table in LOADED_TABLES:
    register(_table)
