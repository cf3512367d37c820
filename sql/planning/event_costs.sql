/*
description: >
    What each machine's events cost in each year that they cover. A year without events cost nothing, provided that
    events come with costs for that machine, and for its group in that year.
key: machine, year
columns: |
    machine
    year
    starts_at        instant  Start of the part of the year that its events cover.
    ends_at          instant  End of that part.
    failure_cost     number   Cost of its failures; null if there were some and none has a cost.
    planned_cost     number   The same for planned work and overhauls.
    cost             number   Cost of all its events that have one.
    uncosted_events  integer  Its events without a cost.
    is_complete      flag     At least half of its events have a cost, so that the sum can stand for the year.
    has_events       flag     The machine has an event with a cost in some year.
*/
with years as (
    select
        year,
        min(starts_at) as starts_at,
        max(ends_at) as ends_at
    from calendar_months
    group by year
),

-- A log of planned work alone covers no time for Kg, but does for costs.
logged as (
    select day_start(coalesce(getvariable('records_from')::date, local_day(min(first_at)))) as starts_at
    from event_tallies
    where kind_class not in ('ignored', 'seen')
),

windows as (
    select
        machines.machine,
        machines.equipment_id,
        machines.equipment_group,
        coalesce(machines.events_from, greatest(logged.starts_at, day_start(machines.in_service))) as starts_at,
        coalesce(machines.events_to, least(coverage.ends_at, day_start(machines.retired))) as ends_at
    from machines
    cross join logged
    cross join coverage
    where
        (machines.events_from is not null or coverage.events_from is null)
        and (machines.is_in_service or machines.retired is not null)
        and exists (
            select 1 from event_records
            where event_records.cost is not null and event_records.is_usable
        )
),

dated as not materialized (
    select
        windows.machine,
        events.cost::decimal(38, 6) as cost,
        events.kind_class = 'failure' as is_failure,
        greatest(events.down_at, windows.starts_at) as spent_at
    from event_records as events
    inner join windows on events.equipment_id = windows.equipment_id
    where events.is_usable and events.down_at < windows.ends_at and coalesce(events.up_at >= windows.starts_at, true)
),

sums as (
    select
        machine,
        -- Time zones are slow, and matter only around New Year.
        if(dayofyear(spent_at) between 2 and 364, year(spent_at), year(local_day(spent_at))) as year,
        count(*) as events,
        count(cost) as costed,
        sum(cost) as cost,
        if(bool_or(is_failure), sum(cost) filter (is_failure), 0) as failure_cost,
        if(bool_and(is_failure), 0, sum(cost) filter (not is_failure)) as planned_cost
    from dated
    group by all
),

covered as (
    select
        windows.machine,
        years.year,
        sums.* exclude (machine, year),
        greatest(windows.starts_at, years.starts_at) as starts_at,
        least(windows.ends_at, years.ends_at) as ends_at,
        sum(sums.costed) over (partition by windows.machine) as machine_costed,
        coalesce(
            sum(2 * sums.costed - sums.events) over (partition by windows.equipment_group, years.year),
            sum(2 * sums.costed - sums.events) over (partition by windows.equipment_group)
        ) >= 0 as group_has_costs
    from windows
    inner join years on windows.starts_at < years.ends_at and windows.ends_at > years.starts_at
    left join sums on windows.machine = sums.machine and years.year = sums.year
    where windows.starts_at < windows.ends_at
)

select
    machine,
    year,
    starts_at,
    ends_at,
    if(events is null, 0, failure_cost) as failure_cost,
    if(events is null, 0, planned_cost) as planned_cost,
    coalesce(cost, 0) as cost,
    coalesce(events - costed, 0) as uncosted_events,
    coalesce(2 * costed >= events, true) as is_complete,
    machine_costed is not null as has_events
from covered
where costed > 0 or (events is null and group_has_costs and machine_costed is distinct from 0)
