/*
description: Every machine, from the register or else from its usable records, with the time that events cover for it.
key: equipment_id
columns: |
    machine
    equipment_id
    equipment_group
    unit
    in_service     date     First day in service.
    retired        date     First day out of service for good. It may lie after the as-of day, unless as_of is stated.
    is_in_service_inferred  flag  in_service comes from the silence before its first record.
    is_retired_inferred     flag  retired comes from the silence after its last record, or from a disposed status.
    is_registered  flag     It is in a register.
    is_in_service  flag     It is in service at the end of the as-of day.
    events_from    instant  Start of the time that events describe; null if they describe none.
    events_to      instant  End of that time.
*/
with sightings as (
    select
        equipment_id,
        equipment_group,
        unit,
        last_at as seen_at,
        'events' as source
    from event_tallies
    where kind_class <> 'ignored'
    union all
    select
        equipment_id,
        equipment_group,
        unit,
        period_start as seen_at,
        if(kg is null and up_hours is null, 'amounts', 'periods') as source
    from period_records
    union all by name
    select distinct equipment_id from meter_records
    union all by name
    select distinct equipment_id from stage_records
),

recorded as (
    select
        equipment_id,
        arg_max(equipment_group, (seen_at, equipment_group)) as equipment_group,
        arg_max(unit, (seen_at, unit)) as unit,
        coalesce(bool_or(source = 'periods') and not bool_or(source = 'events'), false) as has_periods_only
    from sightings
    group by equipment_id
),

known as (
    select
        coalesce(register.equipment_id, recorded.equipment_id) as equipment_id,
        coalesce(register.equipment_group, recorded.equipment_group, 'ungrouped') as equipment_group,
        coalesce(register.unit, recorded.unit, 'fleet') as unit,
        register.in_service,
        register.retired,
        register.in_service_at,
        register.retired_at,
        register.equipment_id is not null as is_registered,
        coalesce(recorded.has_periods_only, false) as has_periods_only
    from equipment_records as register
    full join recorded on register.equipment_id = recorded.equipment_id
    where
        recorded.equipment_id is not null
        or coalesce(register.in_service < (select cutoff.known_before_day from cutoff), true)
),

windows as (
    select
        known.*,
        coalesce(known.in_service <= coverage.as_of, true)
        and coalesce(known.retired > coverage.as_of, true) as is_in_service,
        greatest(coverage.events_from, day_start(unit_windows.records_from), known.in_service_at) as starts_at,
        least(coverage.events_to, day_start(unit_windows.records_to + 1), known.retired_at) as ends_at,
        coverage.events_from is not null and not known.has_periods_only and starts_at < ends_at as has_window
    from known
    cross join coverage
    left join unit_windows on known.unit = unit_windows.unit
)

select
    *,
    row_number() over (order by equipment_id) as machine,
    false as is_in_service_inferred,
    false as is_retired_inferred,
    if(has_window, starts_at, null) as events_from,
    if(has_window, ends_at, null) as events_to
from windows
