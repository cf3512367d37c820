/*
description: >
    Each machine's cost in each year as recorded, counted once. Where events with costs cover a period, they stand
    for it. Where they cover part of it, the period adds what they leave of its cost.
key: machine, year
empty_without: event_costs, period_records
columns: |
    machine
    year
    failure_cost     number   From events; null if periods supply any of the cost, for they do not tell the kind.
    planned_cost     number   The same for planned work and overhauls.
    external_cost    number   The part of cost that events put down to external stops.
    cost             number   All its maintenance.
    covered_hours    number   Calendar hours in service that the cost is for; 0 if most events have no cost.
    uncosted_events  integer  Its events without a cost.
    unused_cost      number   What its periods state beyond the events that stand for them.
*/
with dates as (
    select distinct
        period_start,
        period_end
    from period_records
    where cost is not null
),

spans as (
    select
        period_start,
        period_end,
        day_start(period_start) as starts_at,
        day_start(period_end) as ends_at
    from dates
),

service as (
    select
        machine,
        equipment_id,
        day_start(in_service) as starts_at,
        day_start(retired) as ends_at
    from machines
),

periods as (
    select
        service.machine,
        reports.cost,
        year(reports.period_start) as year,
        greatest(spans.starts_at, service.starts_at) as starts_at,
        least(spans.ends_at, service.ends_at) as ends_at
    from period_records as reports
    inner join service on reports.equipment_id = service.equipment_id
    inner join spans on reports.period_start = spans.period_start and reports.period_end = spans.period_end
    where reports.cost is not null
),

events as (
    select event_costs.* from event_costs
    anti join periods
        on
            event_costs.machine = periods.machine
            and event_costs.year = periods.year
            and not (event_costs.is_complete and event_costs.has_events)
),

beside_events as (
    select
        periods.machine,
        periods.year,
        periods.cost,
        hours_between(periods.starts_at, periods.ends_at) as hours,
        if(
            events.machine is null,
            0,
            hours_between(greatest(periods.starts_at, events.starts_at), least(periods.ends_at, events.ends_at))
        ) as shared_hours,
        coalesce(events.cost * shared_hours / hours_between(events.starts_at, events.ends_at), 0) as event_cost,
        shared_hours > 0 and shared_hours = hours as is_covered
    from periods
    left join events on periods.machine = events.machine and periods.year = events.year
),

parts as (
    select
        machine,
        year,
        failure_cost,
        planned_cost,
        external_cost,
        cost,
        uncosted_events,
        if(is_complete, hours_between(starts_at, ends_at), 0) as hours
    from events
    union all by name
    select
        machine,
        year,
        hours - shared_hours as hours,
        case when shared_hours = 0 then cost when not is_covered then greatest(cost - event_cost, 0) end as period_cost,
        if(is_covered, cost - event_cost, null) as unused_cost
    from beside_events
),

sums as (
    select
        machine,
        year,
        max(failure_cost) as failure_cost,
        max(planned_cost) as planned_cost,
        max(external_cost) as external_cost,
        max(cost) as event_cost,
        sum(period_cost::decimal(38, 6)) as period_cost,
        sum_hours(hours) as covered_hours,
        max(uncosted_events) as uncosted_events,
        sum(unused_cost::decimal(38, 6)) as unused_cost
    from parts
    group by machine, year
)

select
    machine,
    year,
    covered_hours,
    uncosted_events,
    if(period_cost <> 0, null, failure_cost) as failure_cost,
    if(period_cost <> 0, null, planned_cost) as planned_cost,
    coalesce(external_cost, 0) as external_cost,
    coalesce(event_cost, 0) + coalesce(period_cost, 0) as cost,
    greatest(unused_cost, 0) as unused_cost
from sums
