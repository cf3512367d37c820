/*
description: Each machine's indicators over the recent window and the periods that end in it.
key: equipment_id
per_machine: true
checks:
    hours_add_up: abs(up_hours + down_hours + planned_hours - observed_hours) <= 1e-6 + 1e-9 * observed_hours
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
with stops as (
    select
        downtime.machine,
        sum(downtime.is_failure::bigint * microseconds_between(
            greatest(downtime.starts_at, downtime.down_reach, coverage.recent_from), downtime.ends_at
        )) as down,
        sum(microseconds_between(
            greatest(downtime.starts_at, downtime.stop_reach, coverage.recent_from), downtime.ends_at
        )) as stopped,
        count_if(downtime.is_counted and downtime.starts_at >= coverage.recent_from) as failed,
        count_if(downtime.is_untimed and downtime.starts_at >= coverage.recent_from) as untimed
    from downtime
    inner join coverage on downtime.ends_at >= coverage.recent_from
    group by downtime.machine
),

sums as (
    select
        machines.machine,
        unnest(event_sums(
            microseconds_between(greatest(machines.events_from, coverage.recent_from), machines.events_to),
            stops.down, stops.stopped, stops.failed, stops.untimed
        ))
    from machines
    inner join coverage on machines.events_to > coverage.recent_from
    left join stops on machines.machine = stops.machine
    union all by name
    select period_hours.* exclude (period_start, period_end, period_months, covered_hours)
    from period_hours
    inner join coverage on period_hours.period_end > coverage.recent_from_day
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
