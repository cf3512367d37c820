/*
description: What current readiness needs to know of each machine, retired ones too.
key: equipment_id
columns: |
    machine
    equipment_id
    equipment_group
    unit
    is_in_service     flag         It is in service at the end of the as-of day.
    retired           date         Its first day out of service for good, which may lie ahead.
    has_figures       flag         It has a Kg of its own over the recent window.
    kg                probability  That Kg, or else its group's.
    group_kg          probability  Its group's Kg over the recent window.
    group_mtbf_hours  number       Its group's MTBF over the recent window, in hours.
    serves_from       instant      Start of its service within the part of the recent window that events cover.
    serves_to         instant      End of that service; not after the start if there is none.
    events_from       instant      Start of the time that events describe; null if they describe none.
    events_to         instant      End of that time.
*/
select
    machines.machine,
    machines.equipment_id,
    machines.equipment_group,
    machines.unit,
    machines.is_in_service,
    machines.retired,
    machines.events_from,
    machines.events_to,
    group_totals.recent_kg as group_kg,
    group_totals.recent_mtbf_hours as group_mtbf_hours,
    recent.kg is not null as has_figures,
    coalesce(recent.kg, group_totals.recent_kg) as kg,
    greatest(coverage.recent_from, coverage.events_from, day_start(machines.in_service)) as serves_from,
    least(coalesce(coverage.events_to, coverage.recent_from), day_start(machines.retired)) as serves_to
from machines
cross join coverage
inner join recent_reliability as recent on machines.machine = recent.machine
left join group_totals on machines.equipment_group = group_totals.equipment_group
