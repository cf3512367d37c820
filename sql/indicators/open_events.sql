/*
description: >
    Events with no end, but for storage. Each counts until its machine's records end, so one stale ticket can sink a Kg.
published: true
columns: |
    equipment_id
    down_at     instant  When it began, in UTC.
    kind        text     The kind as written.
    is_failure  flag     A failure, not planned work.
    open_hours  number   Hours from its start, or from that of the machine's window, to the end of the window.
                         Under a calendar these are working hours.
    open_days   number   The same time in days, by the clock.
    file
    sheet
    row_number
*/
with unfinished as materialized (
    select
        events.*,
        windows.calendar,
        windows.events_to,
        windows.work_to,
        greatest(events.down_at, windows.events_from) as starts_at
    from unusual_events as events
    inner join machine_windows as windows on events.equipment_id = windows.equipment_id
    where
        events.up_at is null and events.is_usable and events.kind_class <> 'stored'
        and events.down_at < windows.events_to
)

select
    events.equipment_id,
    events.down_at,
    events.kind,
    events.kind_class = 'failure' as is_failure,
    (events.work_to - working_time_at(span, events.calendar, events.starts_at)) / 3.6e9 as open_hours,
    hours_between(events.starts_at, events.events_to) / 24 as open_days,
    versions.file,
    versions.sheet,
    events.row_number
from unfinished as events
inner join file_versions as versions on events.load_id = versions.load_id
left join working_time as span on holds_instant(span, events.calendar, events.starts_at) -- noqa: AL05
order by open_hours desc, events.equipment_id asc, events.row_number asc
