/*
description: Each machine's indicators over the recent window and the periods that end in it.
key: equipment_id
per_machine: true
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
    hours_not_negative: least(up_hours, down_hours, planned_hours) >= 0
columns: |
    machine
    equipment_id
    equipment_group
    unit
    is_in_service  flag  It is in service at the end of the as-of day.
    INDICATORS
    DETAIL
*/
with stopped as (
    select
        machine,
        sum(recent_down) as down,
        sum(recent_planned) as planned,
        sum(recent_external) as external,
        sum(recent_stored) as stored,
        sum(recent_failed) as failed,
        sum(recent_untimed) as untimed
    from yearly_stops
    group by machine
),

sums as (
    select
        windows.machine,
        unnest(event_sums(
            windows.work_to - windows.work_recent, stopped.down, stopped.planned, stopped.failed, stopped.untimed,
            external := stopped.external, stored := stopped.stored
        ))
    from machine_windows as windows
    inner join coverage on windows.events_to > coverage.recent_from
    left join stopped on windows.machine = stopped.machine
    union all by name
    select period_hours.* exclude (period_start, period_end, period_months, covered_hours)
    from period_hours
    inner join coverage on period_hours.period_end > coverage.recent_from_day
    where period_hours.observed_hours is not null
)

select
    machines.machine,
    machines.equipment_id,
    machines.equipment_group,
    machines.unit,
    machines.is_in_service,
    unnest(indicators(sums))
from machines
left join sums on machines.machine = sums.machine
group by machines.machine, machines.equipment_id, machines.equipment_group, machines.unit, machines.is_in_service
