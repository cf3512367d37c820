/*
description: >
    The events in force, each with the machine that it counts for, and with nothing that happened after a stated as_of.
per_machine: true
empty_without: loaded_events
columns: |
    load_id
    row_number
    equipment_id
    event_id      text     The work order's or ticket's identifier.
    down_at       instant  Start.
    up_at         instant  End; the start for an untimed event, and null for an open one.
    kind          text     The kind as written.
    kind_class    text     failure, planned, overhaul, external, stored, ignored or seen.
    left_out_by   text     Why an ignored row is: only, exclude, ignore or waiting.
    is_untimed    flag     It is over, and nobody recorded when.
    is_last       flag     It is a failure on its machine's retired day. Such a failure is untimed.
    rejected_as   text     outside_service or stray_date; null for most.
    is_early      flag     It starts long before the other records. Unless it is an overhaul, that makes it a stray.
    is_usable     flag     It is downtime and not rejected. Of the lines of one order, only the first is usable.
    component
    cost          number   Cost of the work, with that of the other lines of its order.
    row_cost      number   Cost as its own row gives it.
    stated_hours  number   The row's down_hours, where it gives up_at too.
    equipment_group
    unit
*/
with limits as (
    select
        cutoff.known_before,
        usable.from_at,
        usable.to_at
    from cutoff
    inner join usable_dates as usable on usable.record_kind = 'events'
),

placed as not materialized (
    select
        events.* exclude (equipment_id, component, cost, equipment_group, unit, kind_class),
        events.equipment_id as recorded_id,
        events.cost as row_cost,
        coalesce(ids.machine_id, events.equipment_id) as equipment_id,
        coalesce(repeats.fate = 'line', false) as is_further_line,
        if(repeats.fate is null, events.cost, repeats.order_cost) as cost,
        if(ids.is_part, events.equipment_id, coalesce(events.component, repeats.component)) as component,
        if(ids.is_part, null, events.equipment_group) as equipment_group,
        events.unit,
        events.kind_class = 'seen' as is_seen,
        -- A part's overhaul does not start the whole machine's life anew.
        if(ids.is_part and events.kind_class = 'overhaul', 'planned', events.kind_class) as kind_class,
        if(ids.machine_id is null, register.in_service_at, ids.in_service_at) as in_service_at,
        if(ids.machine_id is null, register.retired_at, ids.retired_at) as retired_at,
        limits.known_before,
        coalesce(events.down_at < limits.from_at, false) as is_early,
        coalesce(events.down_at >= limits.to_at, false) as is_late
    from loaded_events as events
    cross join limits
    inner join file_versions as versions on events.load_id = versions.load_id
    left join repeated_events as repeats on events.load_id = repeats.load_id and events.row_number = repeats.row_number
    left join equipment_records as register on events.equipment_id = register.equipment_id
    left join machine_ids as ids
        on
            events.equipment_id = ids.recorded_id
            and coalesce(events.down_at, timestamp '9000-01-01') >= ids.from_at
            and coalesce(events.down_at, timestamp '9000-01-01') < ids.to_at
    where
        coalesce(events.down_at < versions.kept_before, true)
        and coalesce(events.down_at < limits.known_before, true)
        and repeats.fate is distinct from 'replaced'
),

endless as materialized (
    select distinct equipment_id from loaded_events
    where up_at is null and not is_finished
),

last_ended_failures as (
    select
        placed.recorded_id,
        placed.equipment_id,
        max(placed.down_at) as down_at
    from placed
    semi join endless on placed.recorded_id = endless.equipment_id
    where
        placed.kind_class = 'failure'
        and placed.up_at <= placed.known_before
        and not placed.is_late
        and coalesce(placed.down_at < placed.retired_at, true)
    group by all
),

-- A stop that is open when one status log ends lasts until a later log takes the machine up.
seen as materialized (
    select
        recorded_id,
        down_at
    from placed
    where is_seen
),

ended_by_logs as (
    select
        stops.load_id,
        stops.row_number,
        min(seen.down_at) as up_at
    from placed as stops
    inner join seen on stops.recorded_id = seen.recorded_id and stops.down_at < seen.down_at
    where stops.up_at is null and not stops.is_finished
    group by stops.load_id, stops.row_number
),

ended as (
    select
        placed.* exclude (up_at),
        placed.kind_class not in ('ignored', 'seen') as is_downtime,
        case
            when placed.down_at >= placed.retired_at and placed.kind_class = 'failure'
                then local_day(placed.down_at) = local_day(placed.retired_at)
            else false
        end as is_last,
        is_last or (
            coalesce(placed.up_at, logged.up_at) is null
            and (placed.is_finished or coalesce(later.down_at > placed.down_at, false))
        ) as is_untimed,
        if(is_untimed, placed.down_at, coalesce(placed.up_at, logged.up_at)) as up_at
    from placed
    left join last_ended_failures as later
        on placed.recorded_id = later.recorded_id and placed.equipment_id = later.equipment_id
    left join ended_by_logs as logged on placed.load_id = logged.load_id and placed.row_number = logged.row_number
),

judged as (
    select
        *,
        case
            when not is_downtime then null
            when down_at < in_service_at and up_at <= in_service_at then 'outside_service'
            when down_at >= retired_at and not is_last then 'outside_service'
            when is_late then 'stray_date'
            -- An old overhaul is given on purpose, to count life from.
            when is_early and kind_class <> 'overhaul' then 'stray_date'
        end as rejected_as
    from ended
)

select
    *,
    is_downtime and rejected_as is null and not is_further_line as is_usable
from judged
