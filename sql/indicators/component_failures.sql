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
    down_hours  number   Their hours within the window.
    cost        number   Their recorded cost, in the fleet's currency; null if none has one.
*/
select
    machines.equipment_group,
    events.component,
    count(*) as failures,
    sum_hours(hours_between(events.down_at, least(events.up_at, machines.events_to))) as down_hours,
    round(fsum(events.cost), 6) as cost
from event_records as events
inner join machines on events.equipment_id = machines.equipment_id
where
    events.is_usable
    and events.kind_class = 'failure'
    and events.component is not null
    and events.down_at >= machines.events_from
    and events.down_at < machines.events_to
group by all
