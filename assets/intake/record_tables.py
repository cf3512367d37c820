"""The tables that loading fills: every usable row of every file, before later rows replace earlier ones."""

from fleet_readiness.assets.engine.columns import parse_columns
from fleet_readiness.assets.engine.steps import Table, register

_COLUMNS = {
    "equipment": """
        equipment_id
        equipment_group
        unit
        in_service        date     First day in service.
        retired           date     First day out of service for good.
        life_limit        number   Meter reading at which life is used up, in the meter's unit.
        life_years        number   Age at which life is used up, in years.
        replacement_cost  number   Cost of a new machine, in the fleet's currency.
        overhaul_cost     number   Cost of an overhaul, in the fleet's currency.
    """,
    "events": """
        equipment_id
        event_id     text     The work order's or ticket's identifier.
        down_at      instant  Start, in UTC. Null only on an ignored row that has an event_id.
        up_at        instant  End, in UTC, from up_at or down_hours; null if the row gives none.
        kind         text     The kind as written; for a row ignored by its status, that status.
        kind_class   text     failure, planned, overhaul (planned, and life starts anew), ignored (no downtime), or seen
            (no event: where a status log takes up a machine).
        is_finished  flag     Its status says it is finished, or the file has no end column.
        component
        cost         number   Cost of the work, in the fleet's currency.
        equipment_group
        unit
    """,
    "periods": """
        equipment_id
        period_start   date     First day of the period.
        period_months  integer  Its length in months: 1, 3 or 12.
        kg
        up_hours
        down_hours
        planned_hours
        failures
        equipment_group
        unit
    """,
    "meters": """
        equipment_id
        read_at  instant  When it was read, in UTC. A date alone is the start of that day.
        reading  number   Cumulative distance or hours, in the unit of life_limit.
    """,
    "requirements": """
        unit
        parent_unit    text     The unit above it.
        equipment_group
        authorised     integer  Machines that the unit should hold.
        required       integer  Machines that must be ready.
        mission_hours  number   Length of the mission, in hours.
    """,
    "stages": """
        equipment_id
        stage
        entered_at  instant  When the machine entered the stage, in UTC.
    """,
    "transitions": """
        from_stage    text    The stage left.
        to_stage      text    The stage entered.
        rate_per_day  number  Moves per day spent in from_stage.
        probability   number  Chance of the move in a one-day step.
    """,
    "components": """
        equipment_group
        component
        parts                integer      Number of parts in it.
        importance           probability  Chance that its failure fails the machine, above 0 and up to 1.
        failure_probability  probability  Chance that it fails, 0 to 1.
        cut_sets             text         Labels of the cut sets that it is in, separated by spaces.
    """,
    "measurements": """
        equipment_group
        parameter    text    What was measured.
        value        number  One measurement, in the parameter's unit.
        lower_limit  number  Lowest acceptable value.
        upper_limit  number  Highest acceptable value.
        known_mean   number  The mean, if it is known beforehand.
        known_sigma  number  The standard deviation, if it is known beforehand.
    """,
    "rejections": """
        reason  text  missing_value, bad_value, ends_before_start or in_future.
        detail  text  The column, the value and what is wrong with it.
    """,
}

RECORD_TABLES = {
    kind: Table(
        name=f"loaded_{kind}",
        group="intake",
        description=f"The {kind} of the loaded files, typed, before later rows replace earlier ones.",
        columns=parse_columns("load_id\nrow_number") + parse_columns(columns),
    )
    for kind, columns in _COLUMNS.items()
}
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
        is_latest      flag     It belongs to the latest version of its file.
        kept_before    instant  Later versions have replaced its records from here on; null if they have not.
        is_in_force    flag     Later versions may have left some of its records.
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
    """),
)
LOADED_TABLES = (*RECORD_TABLES.values(), FILE_VERSIONS, CUTOFF)
for _table in LOADED_TABLES:
    register(_table)
