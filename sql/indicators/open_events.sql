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
select
    events.equipment_id,
    events.down_at,
    events.kind,
    events.kind_class = 'failure' as is_failure,
    hours_between(greatest(events.down_at, machines.events_from), machines.events_to) as open_hours,
    versions.file,
    events.row_number
from event_records as events
inner join machines on events.equipment_id = machines.equipment_id
inner join file_versions as versions on events.load_id = versions.load_id
where
    events.is_usable
    and events.down_at < machines.events_to
    and (events.up_at is null or events.up_at > (select coverage.events_to from coverage))
order by open_hours desc, events.equipment_id asc, events.row_number asc
