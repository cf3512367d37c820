/*
description: >
    Each machine's window, cut short after its last event. Its stops are the same in either, and this one does not
    lengthen with the as-of day unless a stop reaches that far. So they are not merged again every night.
key: machine
columns: |
    machine
    equipment_id
    calendar     integer  The calendar's number; 0 where all hours count.
    events_from  instant  Start of the time that events describe.
    events_to    instant  End of that time, or just after the end of its last event.
*/
with last_ends as (
    select
        equipment_id,
        max(last_end_at) as ends_at
    from event_tallies
    group by equipment_id
)

select windows.* replace (least(windows.events_to, last_ends.ends_at + interval 1 second) as events_to)
from machine_windows as windows
inner join last_ends on windows.equipment_id = last_ends.equipment_id
