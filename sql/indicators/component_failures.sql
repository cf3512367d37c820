/*
description: >
    The failure events that name a component, within each machine's window. Events that overlap each count in full,
    so these hours can add up to more than the group's.
key: equipment_group, component
published: true
columns: |
    equipment_group
    component
    failures    integer  Failure events that began within the window.
    down_hours  number   Their hours within the window; working hours under a calendar.
    cost        number   Their recorded cost, in the fleet's currency; null if none has one.
*/
with failures as (
    select
        windows.equipment_group,
        windows.calendar,
        events.component,
        events.cost,
        events.down_at,
        least(events.up_at, windows.events_to) as up_at
    from event_records as events
    inner join machine_windows as windows on events.equipment_id = windows.equipment_id
    where
        events.is_usable
        and events.kind_class = 'failure'
        and events.component is not null
        and events.down_at >= windows.events_from
        and events.down_at < windows.events_to
)

select
    failures.equipment_group,
    failures.component,
    count(*) as failures,
    sum(
        working_time_at(at_end, failures.calendar, failures.up_at)
        - working_time_at(at_start, failures.calendar, failures.down_at)
    ) / 3.6e9 as down_hours,
    round(fsum(failures.cost), 6) as cost
from failures
left join working_time as at_start on holds_instant(at_start, failures.calendar, failures.down_at)
left join working_time as at_end on holds_instant(at_end, failures.calendar, failures.up_at)
group by failures.equipment_group, failures.component
