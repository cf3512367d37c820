/*
description: >
    Each machine's stops within its window, merged so that no two overlap. Failures that overlap or touch are one stop,
    and so is planned work. A failure takes the time that they share, and so may cut planned work in two.
    A stop's source is the row among its events that ends last.
per_machine: true
checks:
    times_in_order: coalesce(work_up_from <= work_start and work_start <= work_end, false)
empty_without: event_records
columns: |
    machine
    starts_at     instant  Start, within the window.
    ends_at       instant  End, within the window.
    month         date     First day of the month in which it starts.
    leaves_month  flag     It ends in a later month.
    work_start    integer  Working time before its start, in microseconds.
    work_end      integer  Working time before its end, in microseconds.
    work_up_from  integer  Working time before the end of the previous stop, or else the start of the window.
    last_failure  instant  End of the machine's previous failure in the window; null if it had none.
    is_failure    flag     A failure, not planned work.
    is_counted    flag     A failure that began within the window.
    is_untimed    flag     It is counted, and its length is unknown.
    is_ongoing    flag     It is not over when the window ends.
    load_id
    row_number
*/
with events as (
    select
        windows.machine,
        records.down_at as starts_at,
        coalesce(records.up_at, timestamp '9000-01-01') as ends_at,
        records.kind_class = 'failure' as is_failure,
        records.is_untimed,
        (records.load_id << 32) + records.row_number as source
    from event_records as records
    inner join stop_windows as windows on records.equipment_id = windows.equipment_id
    where
        records.is_usable
        and records.down_at < windows.events_to
        and ends_at >= windows.events_from - interval 1 minute
    union all by name
    -- A closing row, at which the machine's last stop can be read off like any other.
    select
        machine,
        timestamp '9999-01-01' as starts_at,
        true as is_failure
    from stop_windows
),

-- Sorting once and streaming the windows over it takes about half the time of windows partitioned by machine.
-- Among failures that start together a timed one comes first, so that it is the one that counts.
sorted as (
    select * from events
    order by machine, epoch_us(starts_at) * 4 + if(is_failure, is_untimed::bigint, 2), source
),

-- The keys start with the machine, so a running maximum never carries an end over from the machine before.
-- SQLFluff cannot parse a frame that has no order of its own.
running as (
    select
        *,
        machine_time(machine, starts_at) as start_key,
        machine_time(machine, ends_at) as end_key,
        max(if(is_failure, end_key, null)) over (rows unbounded preceding) as down_key,  -- noqa: PRS
        max(if(is_failure, null, end_key)) over (rows unbounded preceding) as planned_key  -- noqa: PRS
    from sorted
),

sourced as (
    select
        *,
        last_value(if(is_failure and end_key = down_key, source, null) ignore nulls)
            over (rows unbounded preceding) as down_source,  -- noqa: PRS
        last_value(if(not is_failure and end_key = planned_key, source, null) ignore nulls)
            over (rows unbounded preceding) as planned_source  -- noqa: PRS
    from running
),

-- How far the machine's earlier failures and planned work reach, and the rows that reach there.
reaching as (
    select
        machine,
        starts_at,
        is_failure,
        is_untimed,
        time_of_machine(machine, lag(down_key) over ()) as down_reach,
        time_of_machine(machine, lag(planned_key) over ()) as planned_reach,
        lag(down_source) over () as down_source,
        lag(planned_source) over () as planned_source,
        start_key < lag(start_key) over () as is_out_of_order
    from sourced
),

-- No other stop begins between one of these rows and the next, so the next one's reach says where this one ends.
-- Streaming uses one thread. Storing its result lets the rest use them all.
beginnings as materialized (
    select
        machine,
        starts_at,
        is_failure,
        is_untimed,
        down_reach,
        planned_reach,
        lead(starts_at) over () as next_starts_at,
        lead(down_reach) over () as down_until,
        lead(planned_reach) over () as planned_until,
        lead(down_source) over () as down_source,
        lead(planned_source) over () as planned_source
    from reaching
    where if(
        is_out_of_order,
        error('DuckDB did not keep the events in order. Install the version that the product was tested with.'),
        is_apart(if(is_failure, down_reach, greatest(down_reach, planned_reach)), starts_at)
    )
),

-- A beginning gives its own stop and, if it is a failure, also any planned work that outlasts it.
merged as (
    select
        beginnings.machine,
        kinds.is_failure,
        beginnings.is_failure <> kinds.is_failure as is_remainder,
        if(is_remainder, beginnings.down_until, beginnings.starts_at) as began_at,
        case
            when kinds.is_failure then beginnings.down_until
            when is_apart(beginnings.planned_until, beginnings.next_starts_at) then beginnings.planned_until
            else beginnings.next_starts_at
        end as ended_at,
        if(is_remainder, began_at, greatest(beginnings.down_reach, beginnings.planned_reach)) as up_from,
        if(is_remainder, began_at, beginnings.down_reach) as last_failure,
        beginnings.is_untimed and began_at = ended_at as is_untimed,
        if(kinds.is_failure, beginnings.down_source, beginnings.planned_source) as source
    from beginnings
    cross join (values (true), (false)) as kinds (is_failure)
    where
        beginnings.starts_at < timestamp '9999-01-01'
        and (not is_remainder or (beginnings.is_failure and beginnings.planned_until > beginnings.down_until))
),

in_window as (
    select
        merged.* exclude (last_failure),
        if(merged.last_failure >= windows.events_from, merged.last_failure, null) as last_failure,
        windows.calendar,
        greatest(merged.began_at, windows.events_from) as starts_at,
        least(merged.ended_at, windows.events_to) as ends_at,
        merged.is_failure and merged.began_at >= windows.events_from as is_counted,
        merged.ended_at > windows.events_to as is_ongoing,
        greatest(if(is_apart(merged.up_from, merged.began_at), merged.up_from, merged.began_at), windows.events_from)
            as up_at
    from merged
    inner join stop_windows as windows on merged.machine = windows.machine
    where merged.began_at < windows.events_to and merged.ended_at >= windows.events_from
)

select
    stops.* exclude (is_untimed),
    months.month,
    stops.ends_at > months.ends_at as leaves_month,
    stops.is_counted and stops.is_untimed as is_untimed,
    working_time_at(at_start, stops.calendar, stops.starts_at) as work_start,
    working_time_at(at_end, stops.calendar, stops.ends_at) as work_end,
    working_time_at(at_up, stops.calendar, stops.up_at) as work_up_from,
    stops.source >> 32 as load_id,
    stops.source & 4294967295 as row_number
from in_window as stops
inner join month_days as months
    on
        day_number(stops.starts_at) = months.day
        and stops.starts_at >= months.starts_at
        and stops.starts_at < months.ends_at
left join working_time as at_start on holds_instant(at_start, stops.calendar, stops.starts_at)
left join working_time as at_end on holds_instant(at_end, stops.calendar, stops.ends_at)
left join working_time as at_up on holds_instant(at_up, stops.calendar, stops.up_at)
