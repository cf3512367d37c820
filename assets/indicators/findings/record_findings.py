"""The table of findings."""

import polars as pl

from fleet_readiness.assets.engine.notices import Notices
from fleet_readiness.assets.engine.steps import table
from fleet_readiness.assets.indicators.findings import events, exports, feeds, meters, money, register
from fleet_readiness.assets.settings import GroupSettings, UnitSettings


@table(
    published=True,
    columns="""
        finding       text  The kind of finding, such as silent_feed or contradicted_stop. The manual's page on records
                            lists them.
        subject       text  The machine, group, unit or file.
        detail        text  What was found, in a few words.
        level         text  warning, if a figure may mislead unless you act, or note.
        scope         text  What the subject is: machine, group, unit, setting or file.
        equipment_id  text  The subject, if it is a machine.
        file          text  The file with the row in question, if there is one.
        sheet
        row_number
        message       text  What was found, as a sentence about each machine that it concerns.
    """,
)
def record_findings(
    machines: pl.DataFrame,
    machine_ids: pl.DataFrame,
    register_entries: pl.DataFrame,
    equipment_records: pl.DataFrame,
    inferred_dates: pl.DataFrame,
    signs_of_life: pl.LazyFrame,
    requirement_records: pl.DataFrame,
    component_records: pl.DataFrame,
    period_records: pl.LazyFrame,
    equipment_totals: pl.DataFrame,
    event_tallies: pl.LazyFrame,
    yearly_stops: pl.LazyFrame,
    event_gaps: pl.DataFrame,
    event_kinds: pl.DataFrame,
    contradicted_stops: pl.DataFrame,
    unusual_events: pl.LazyFrame,
    meter_use: pl.LazyFrame,
    stops: pl.LazyFrame,
    loaded_events: pl.LazyFrame,
    loaded_periods: pl.LazyFrame,
    loaded_decisions: pl.DataFrame,
    id_aliases: pl.DataFrame,
    withdrawals: pl.DataFrame,
    export_faults: pl.DataFrame,
    file_versions: pl.DataFrame,
    coverage: pl.DataFrame,
    groups: dict[str, GroupSettings],
    units: dict[str, UnitSettings],
    notices: Notices,
) -> pl.DataFrame:
    """What is suspect in the records although every row could be read. No figure is changed for it."""
    if coverage["events_from"].is_null().all() and event_kinds.height:
        notices.warn(
            "records",
            "None of the events is a failure, so they are no evidence of uptime and give no indicators. "
            "Check the kinds, and the `planned` and `ignore` lists.",
            weight=1,
        )
    known_groups = {*machines["equipment_group"].unique(), *component_records["equipment_group"]}
    # A group that the plan is to buy need hold no machine yet.
    known_groups |= {group.replace_with for group in groups.values() if group.replace_with}
    known_groups |= set(loaded_decisions.filter(decision="add")["equipment_group"].drop_nulls())
    known_units = {
        *machines["unit"].unique(),
        *requirement_records["unit"],
        *requirement_records["parent_unit"].drop_nulls(),
    }
    dated = [loaded_events.with_columns(at="down_at"), loaded_periods.with_columns(at="period_start")]
    moves = pl.concat(
        [
            withdrawals.drop_nulls("moved_to").select("recorded_id", "moved_to"),
            events.moves(unusual_events, event_tallies),
        ]
    )
    findings = [
        *exports.short_exports(export_faults),
        money.foreign_sums(equipment_records, dated, file_versions, machines),
        *money.odd_prices(equipment_records, machines),
        *meters.stuck_meters(meter_use, stops, machines),
        register.respelt_ids(id_aliases),
        *feeds.silent_feeds(event_gaps, inferred_dates, machines, equipment_totals),
        *events.suspect_events(contradicted_stops, unusual_events, equipment_totals),
        events.without_length(event_tallies, yearly_stops, machines),
        *events.unused_periods(period_records, machines),
        *register.register_gaps(machines, equipment_records, inferred_dates, moves),
        register.unplaced_parts(machine_ids, equipment_records, machines),
        *register.rival_entries(register_entries, file_versions, signs_of_life, machines),
        *register.look_alikes(machines),
        register.unused_settings("groups", groups, known_groups),
        register.unused_settings("units", units, known_units),
    ]
    tables = []
    for finding in (finding for finding in findings if finding.rows.height):
        tables.append(finding.placed(file_versions))
        finding.tell(tables[-1], notices)
    return pl.concat(tables) if tables else pl.DataFrame()
