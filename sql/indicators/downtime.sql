/*
description: >
    Each usable event, cut to its machine's window, with how far the events before it reach.
    It adds down time from down_reach on, and down or planned time from stop_reach on, so that no hour counts twice.
per_machine: true
columns: |
    machine
    starts_at       instant  Start, within the window.
    ends_at         instant  End, within the window.
    down_reach      instant  Latest end of the machine's earlier failures; null if it had none.
    stop_reach      instant  Latest end of all its earlier events, or else the start of its window.
    is_failure      flag     A failure, not planned work.
    starts_failure  flag     A failure that neither overlaps nor touches an earlier one.
    is_counted      flag     It starts a failure, and does so within the window.
    is_untimed      flag     It is counted, and its length is unknown.
    is_ongoing      flag     It is not over when the window ends.
*/
with in_window as (
    select
        machines.machine,
        machines.events_from,
        events.down_at,
        events.is_untimed,
        events.kind_class = 'failure' as is_failure,
        least(events.up_at, machines.events_to) as ends_at,
        coalesce(events.up_at > machines.events_to, true) as is_ongoing
    from event_records as events
    inner join machines on events.equipment_id = machines.equipment_id
    where events.is_usable and events.down_at < machines.events_to and ends_at >= machines.events_from
),

reaching as (
    select
        *,
        max(if(is_failure, ends_at, null)) over earlier as down_reach,
        max(ends_at) over earlier as stop_reach
    from in_window
    -- Among events that start together a timed one comes first, so that it is the one that counts.
    window earlier as (
        partition by machine order by epoch_us(down_at) * 2 + is_untimed::bigint
        rows between unbounded preceding and 1 preceding
    )
)

select
    machine,
    greatest(down_at, events_from) as starts_at,
    ends_at,
    down_reach,
    coalesce(stop_reach, events_from) as stop_reach,
    is_failure,
    is_failure and coalesce(down_at > down_reach, true) as starts_failure,
    starts_failure and down_at >= events_from as is_counted,
    is_counted and is_untimed as is_untimed,
    is_ongoing
from reaching
