"""The tables that describe the publication itself, and are therefore made with it."""

from fleet_readiness.assets.engine.columns import parse_columns
from fleet_readiness.assets.engine.steps import Table

RUNS = Table(
    name="runs",
    group="publishing",
    description="Every run that published. The last one made this warehouse and its report.",
    key=("finished_at",),
    columns=parse_columns("""
        run_id           text     The run's identifier in Dagster, also written into the report.
        as_of            date     The last day that its figures cover.
        finished_at      instant  When it published, in UTC.
        product_version  text     The release of fleet-readiness that it ran on.
        format_version   integer  The version of the warehouse's and the private store's format.
        is_retrospective  flag    It was run with --as-of, and so is in neither changes nor readiness_history.
    """),
)
NOTICES = Table(
    name="notices",
    group="publishing",
    description="What the last run had to say about the records and the figures, warnings first.",
    columns=parse_columns("""
        level    text  warning (a figure may mislead unless you act) or note.
        topic    text  What it is about.
        message  text  What was found, and what to do about it.
    """),
)
CHANGES = Table(
    name="changes",
    group="publishing",
    description="What differs from the run published before this one. Empty after the first run and after --as-of.",
    key=("subject", "measure"),
    columns=parse_columns("""
        subject  text  The unit or machine, or for a finding also the group.
        measure  text  grade, due_year, year (the planned one), is_down or finding.
        before   text  The earlier value; null if there was none. For a finding, all the subject's, joined by commas.
        after    text  The value in this run; null if there is none.
    """),
)
READINESS_HISTORY = Table(
    name="readiness_history",
    group="publishing",
    description="Each unit's figures as they were last published for each as-of day. Later records do not alter them.",
    key=("as_of", "unit"),
    columns=parse_columns("""
        as_of         date         The last day that the run covered.
        unit          text         The unit, or `fleet` for the whole fleet.
        kg            probability  Kg over the recent window, of its machines and those of the units below it, 0 to 1.
        readiness     probability  Its readiness, as in unit_readiness, 0 to 1.
        grade         text         Its grade, as in unit_readiness.
        machines_due  integer      Its machines and those below it that were due within the plan's years.
    """),
)
PLAN_PROGRESS = Table(
    name="plan_progress",
    group="publishing",
    description="Each plan that `readiness adopt` has kept, held against the records.",
    key=("plan", "equipment_id"),
    columns=parse_columns("""
        plan             text     The name under which it was adopted.
        equipment_id
        planned_year     integer  The plan year in which its renewal was to arrive; null if it had none.
        planned_cost     number   What that was to cost.
        outcome          text     done (it has left, or had its overhaul), pending, overdue (its year is over), or
                                  unplanned (it has left, and the plan had no renewal for it).
        action           text     replace or overhaul, as planned.
        done_on          date     The day on which it left or was overhauled, if the records give one.
        is_inferred      flag     No record dates its leaving: it fell silent, or is missing from the register.
        equipment_group
        unit
        plan_as_of       date     The last day of the records from which the plan was made.
    """),
)
PUBLICATION_TABLES = [CHANGES, NOTICES, PLAN_PROGRESS, READINESS_HISTORY, RUNS]
