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
select
    *,
    failure_cost as cost
from event_sums
where component is not null
