/*
description: Every machine, with its service dates, stated or inferred, and the time that events cover for it.
key: equipment_id
columns: |
    machine
    equipment_id
    equipment_group
    unit
    in_service              date     First day in service.
    retired                 date     First day out of service for good. It may lie after the as-of day, unless as_of is
                                     stated. Null also for one that is gone and has no record to date that by.
    built                   date     The day from which its age counts, if it was bought used; null if none is stated.
    is_in_service_inferred  flag     in_service comes from the silence before its first record.
    is_retired_inferred     flag     Its leaving comes from its silence, or from a disposed status without a date.
    is_registered           flag     It is in a register.
    is_in_service           flag     It is in service at the end of the as-of day.
    events_from             instant  Start of the time that events describe; null if they describe none.
    events_to               instant  End of that time.
    costs_from              instant  Start of the time whose costs the events give. That is the same time, unless the
                                     fleet logs only planned work.
    costs_to                instant  End of that time.
*/
with dated as (
    select
        known.* exclude (in_service, retired, built),
        -- A model year may begin after the machine was delivered.
        if(known.built is null, null, least(known.built, known.in_service, inferred.in_service)) as built,
        -- A past date on a machine that is still on order is that of the order, or of a delivery that is late.
        if(
            known.is_on_order and known.in_service <= (select coverage.as_of from coverage),
            null,
            coalesce(known.in_service, inferred.in_service)
        ) as in_service,
        coalesce(known.retired, inferred.retired) as retired,
        inferred.in_service is not null as is_in_service_inferred,
        coalesce(inferred.is_gone, false) as is_retired_inferred,
        known.is_on_order or (is_retired_inferred and inferred.retired is null) as has_never_served
    from known_machines as known
    left join inferred_dates as inferred on known.equipment_id = inferred.equipment_id
),

-- A failure on the retired day is the last instant watched, so the window ends a microsecond after it starts.
last_failures as (
    select
        equipment_id,
        min(last_failure_at) + interval 1 microsecond as watched_to
    from event_tallies
    where last_failure_at is not null
    group by equipment_id
),

windows as (
    select
        dated.*,
        not dated.is_retired_inferred and not dated.is_on_order
        and coalesce(dated.in_service <= coverage.as_of, true)
        and coalesce(dated.retired > coverage.as_of, true) as is_in_service,
        greatest(coverage.events_from, day_start(greatest(unit_windows.records_from, dated.in_service))) as opens_at,
        least(
            coverage.events_to,
            day_start(unit_windows.records_to + 1),
            coalesce(last_failures.watched_to, day_start(dated.retired))
        ) as closes_at,
        coverage.events_from is not null
        and not dated.has_periods_only and not dated.has_never_served and opens_at < closes_at as has_window,
        coverage.events_from is null and not dated.has_never_served as has_only_costs,
        greatest(coverage.costs_from, day_start(dated.in_service)) as costs_open_at,
        least(coverage.ends_at, day_start(dated.retired)) as costs_close_at
    from dated
    cross join coverage
    left join last_failures on dated.equipment_id = last_failures.equipment_id
    left join unit_windows on dated.unit = unit_windows.unit
)

select
    *,
    row_number() over (order by equipment_id) as machine,
    if(has_window, opens_at, null) as events_from,
    if(has_window, closes_at, null) as events_to,
    case when has_window then opens_at when has_only_costs then costs_open_at end as costs_from,
    case when has_window then closes_at when has_only_costs then costs_close_at end as costs_to
from windows
