/*
description: >
    The events within each machine's window, summed in one pass in two ways: by machine and year for their costs, and by
    group and component for the failures that began in the window. Each row has only one of the two pairs.
empty_without: event_records
columns: |
    machine
    year
    equipment_group
    component
    events        integer  Events that touch the window. Those that began before it count in its first year.
    costed        integer  Those that have a cost.
    failures      integer  The failures among the events.
    failure_cost  number   The cost of the failures; null if none has one.
    planned_cost  number   The same for planned work, overhauls and storage.
    externals     integer  The external stops among the events.
    external_cost number   Their cost; null if none has one.
    down_hours    number   In a component's row, the hours of its failures within the window.
*/
with dated as not materialized (
    select
        windows.machine,
        windows.equipment_group,
        calendars.calendar,
        -- Whole numbers add up exactly, so that a total does not depend on the order in which threads finish.
        round(events.cost * 1e6) as millionths,
        events.kind_class = 'failure' as is_failure,
        events.kind_class = 'external' as is_external,
        if(is_failure and events.down_at >= windows.events_from, events.component, null) as component,
        greatest(events.down_at, windows.costs_from) as starts_at,
        least(events.up_at, windows.costs_to) as ends_at
    from event_records as events
    inner join machines as windows on events.equipment_id = windows.equipment_id
    inner join group_calendars as calendars on windows.equipment_group = calendars.equipment_group
    where
        events.is_usable and events.down_at < windows.costs_to and coalesce(events.up_at >= windows.costs_from, true)
        and (select count(costs.cost) + count(costs.component) from event_records as costs) > 0
)

select
    dated.machine,
    -- Time zones are slow, and matter only around New Year.
    if(dayofyear(dated.starts_at) between 2 and 364, year(dated.starts_at), year(local_day(dated.starts_at))) as year,
    dated.equipment_group,
    dated.component,
    count(*) as events,
    count(dated.millionths) as costed,
    count_if(dated.is_failure) as failures,
    sum(if(dated.is_failure, dated.millionths, null)) / 1e6 as failure_cost,
    sum(if(dated.is_failure or dated.is_external, null, dated.millionths)) / 1e6 as planned_cost,
    count_if(dated.is_external) as externals,
    sum(if(dated.is_external, dated.millionths, null)) / 1e6 as external_cost,
    sum(
        working_time_at(at_end, dated.calendar, dated.ends_at)
        - working_time_at(at_start, dated.calendar, dated.starts_at)
    ) / 3.6e9 as down_hours
from dated
left join working_time as at_start on holds_instant(at_start, dated.calendar, dated.starts_at)
left join working_time as at_end on holds_instant(at_end, dated.calendar, dated.ends_at)
group by grouping sets ((dated.machine, year), (dated.equipment_group, dated.component))
