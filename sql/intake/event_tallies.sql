/*
description: The events of each machine, counted by what the small tables need, so that they share one pass over them.
per_machine: true
columns: |
    equipment_id
    kind        text     The kind as written.
    kind_class  text     failure, planned, overhaul, ignored or seen.
    equipment_group
    unit
    events      integer  Events in service; ignored ones too.
    first_at    instant  Start of the earliest.
    last_at     instant  Start of the latest.
*/
select
    equipment_id,
    kind,
    kind_class,
    equipment_group,
    unit,
    count(*) as events,
    min(down_at) as first_at,
    max(down_at) as last_at
from event_records
where not is_outside_service
group by all
