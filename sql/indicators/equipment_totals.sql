/*
description: Each machine's indicators over all its records, with the sums that their bounds need.
key: equipment_id
per_machine: true
columns: |
    equipment_id
    equipment_group
    unit
    in_service     date  First day in service.
    retired        date  First day out of service for good.
    is_in_service  flag  It is in service at the end of the as-of day.
    is_down        flag  A failure is not over when its events end.
    INDICATORS
    DETAIL
    REPAIR_SPREAD
*/
with totals as (
    select
        machines.machine,
        indicators(sums) as figures
    from machines
    left join equipment_yearly as sums on machines.equipment_id = sums.equipment_id
    group by machines.machine
),

repair_lengths as (
    select
        machine,
        hours_between(starts_at, ends_at) as hours
    from failure_spells
    where is_counted and not is_untimed
),

repairs as (
    select
        machine,
        count(*) as repairs,
        sum_hours(hours) as repair_hours,
        fsum(hours * hours) as repair_squares
    from repair_lengths
    group by machine
),

still_down as (
    select distinct machine from downtime
    where is_failure and is_ongoing
)

select
    machines.*,
    repairs.* exclude (machine),
    case
        when not machines.is_in_service then false
        when machines.events_from is not null then still_down.machine is not null
    end as is_down,
    unnest(totals.figures)
from machines
inner join totals on machines.machine = totals.machine
left join repairs on machines.machine = repairs.machine
left join still_down on machines.machine = still_down.machine
