/*
description: >
    The jobs on each component, planned ones included, if there is a parts list. An order counts once for each
    component that its lines name. The rows without a component are the jobs that name none.
key: equipment_group, component_key, month
nullable_key: component_key, month
empty_without: part_months
columns: |
    equipment_group
    component_key  text     The component in lower case.
    month          integer  The span of part_months in which the jobs began; null for all earlier ones.
    component
    jobs           integer  How many there were.
    failures       integer  The failures among them.
    down_hours     number   The failures' hours by the clock, within the time of part_months.
    recent_hours   number   Those within the recent window.
*/
with span as (
    select min(starts_at) as starts_at from part_months
),

jobs as (
    select
        machines.equipment_group,
        lower(events.component) as component_key,
        min(events.component) as component,
        bool_or(events.kind_class = 'failure') as is_failure,
        min(events.down_at) as down_at,
        any_value(machines.costs_from) as watched_from,
        max(least(events.up_at, machines.costs_to)) as up_at
    from event_records as events
    inner join machines on events.equipment_id = machines.equipment_id
    where
        events.kind_class in ('failure', 'planned', 'overhaul', 'external') and events.rejected_as is null
        and (events.is_usable or events.component is not null)
        and events.down_at < machines.costs_to and coalesce(events.up_at >= machines.costs_from, true)
    group by
        machines.machine, machines.equipment_group, component_key, events.event_id,
        if(events.event_id is null, events.down_at, null)
),

placed as (
    select
        jobs.*,
        greatest(jobs.watched_from, span.starts_at) as counts_from,
        (microseconds_between(jobs.down_at, coverage.ends_at) - 1) // (732 * 3600000000) as months_ago,
        hours_between(greatest(jobs.down_at, counts_from), jobs.up_at) as hours,
        hours_between(greatest(jobs.down_at, jobs.watched_from, coverage.recent_from), jobs.up_at) as recent_hours
    from jobs
    cross join span
    cross join coverage
    where span.starts_at is not null
)

select
    equipment_group,
    component_key,
    if(down_at >= counts_from, months_ago, null) as month,
    min(component) as component,
    count(*) as jobs,
    count_if(is_failure) as failures,
    sum_hours(if(is_failure, hours, 0)) as down_hours,
    sum_hours(if(is_failure, recent_hours, 0)) as recent_hours
from placed
group by all
