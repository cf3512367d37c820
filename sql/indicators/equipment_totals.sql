/*
description: Each machine's indicators over all its records, with the sums that their bounds need.
key: equipment_id
per_machine: true
columns: |
    machine
    equipment_id
    equipment_group
    unit
    in_service     date  First day in service.
    retired        date  First day out of service for good.
    is_in_service  flag  It is in service at the end of the as-of day.
    is_down        flag  A failure is not over when its events end.
    INDICATORS
    DETAIL
    USAGE
    REPAIR_SPREAD
    reported_down_hours     number  The down hours that period reports supply.
    reported_planned_hours  number  The planned hours that they supply.
*/
with totals as (
    select
        machines.machine,
        indicators(sums) as figures
    from machines
    left join equipment_yearly as sums on machines.equipment_id = sums.equipment_id
    group by machines.machine
),

stopped as (
    select
        machine,
        nullif(sum(repairs), 0) as repairs,
        sum_hours(repair_hours) as repair_hours,
        fsum(repair_squares) as repair_squares,
        bool_or(is_down) as is_down
    from yearly_stops
    group by machine
),

reported as (
    select
        machine,
        sum_hours(down_hours) as down_hours,
        sum_hours(planned_hours) as planned_hours
    from period_hours
    group by machine
),

used as (
    select
        parts.machine,
        usage_figures(parts) as figures
    from yearly_usage as parts
    group by parts.machine
)

select
    machines.*,
    stopped.* exclude (machine, is_down),
    coalesce(reported.down_hours, 0) as reported_down_hours,
    coalesce(reported.planned_hours, 0) as reported_planned_hours,
    case
        when not machines.is_in_service then false
        when machines.events_from is not null then coalesce(stopped.is_down, false)
    end as is_down,
    unnest(totals.figures),
    unnest(used.figures)
from machines
inner join totals on machines.machine = totals.machine
left join stopped on machines.machine = stopped.machine
left join reported on machines.machine = reported.machine
left join used on machines.machine = used.machine
