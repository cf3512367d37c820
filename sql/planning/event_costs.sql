/*
description: >
    What each machine's events cost in each year that they cover. A year without events cost nothing, provided that
    events come with costs for that machine, and for its group in that year.
key: machine, year
empty_without: event_sums
columns: |
    machine
    year
    starts_at        instant  Start of the part of the year that its events cover.
    ends_at          instant  End of that part.
    failure_cost     number   Cost of its failures; null if there were some and none has a cost.
    planned_cost     number   The same for planned work and overhauls.
    external_cost    number   The recorded cost of its external stops.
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

windows as (
    select
        machine,
        equipment_group,
        costs_from as starts_at,
        costs_to as ends_at
    from machines
    where (select sum(event_sums.costed) from event_sums) > 0
),

sums as (
    select
        machine,
        year,
        events,
        costed,
        if(failures > 0, failure_cost, 0) as failure_cost,
        if(failures + externals < events, planned_cost, 0) as planned_cost,
        external_cost,
        round(coalesce(failure_cost, 0) + coalesce(planned_cost, 0) + coalesce(external_cost, 0), 6) as cost
    from event_sums
    where machine is not null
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
    coalesce(external_cost, 0) as external_cost,
    coalesce(cost, 0) as cost,
    coalesce(events - costed, 0) as uncosted_events,
    coalesce(2 * costed >= events, true) as is_complete,
    machine_costed is not null as has_events
from covered
where costed > 0 or (events is null and group_has_costs and machine_costed is distinct from 0)
