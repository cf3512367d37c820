/*
description: >
    Events that are not over when a machine's records end. Each counts until then, so one stale ticket can sink a Kg.
published: true
columns: |
    equipment_id
    down_at     instant  When it began, in UTC.
    kind        text     The kind as written.
    is_failure  flag     A failure, not planned work.
    open_hours  number   Hours from its start, or from that of the machine's window, to the end of the window.
    file
    row_number
*/
with unfinished as materialized (
    select * from event_records
    where is_usable and coalesce(up_at, 'infinity') > (select coverage.events_to from coverage)
)

select
    events.equipment_id,
    events.down_at,
    events.kind,
    events.kind_class = 'failure' as is_failure,
    hours_between(greatest(events.down_at, machines.events_from), machines.events_to) as open_hours,
    versions.file,
    events.row_number
from unfinished as events
inner join machines on events.equipment_id = machines.equipment_id
inner join file_versions as versions on events.load_id = versions.load_id
where events.down_at < machines.events_to
order by open_hours desc, events.equipment_id asc, events.row_number asc
