/*
description: >
    The events that other steps look at one by one: rejected ones, overhauls, storage, orders that may have been moved,
    and stops that other records may contradict, with the repairs within them. Those steps need not read all events.
empty_without: event_records
columns: |
    load_id
    row_number
    equipment_id
    event_id      text     The work order's or ticket's identifier.
    down_at       instant  Start.
    up_at         instant  End; the start for an untimed event, and null for an open one.
    kind          text     The kind as written.
    kind_class    text     failure, planned, overhaul, external or stored.
    stated_hours  number   The row's down_hours, where it gives up_at too.
    rejected_as   text     outside_service or stray_date; null for a usable event.
    is_usable     flag     It is not rejected.
    is_shared     flag     Another machine has a row with the same order number and start.
*/
with long_stops as (
    select
        equipment_id,
        min(long_from) as long_from,
        max(long_to) as long_to
    from event_tallies
    where long_from is not null
    group by equipment_id
),

-- A meter can contradict only a stop that lasts a day longer than the time between two of its readings.
meters as (
    select
        machine,
        min(microseconds_between(previous_at, read_at)) + 8.64e10::bigint as shortest_checked
    from meter_use
    where use is not null and previous_at is not null
    group by machine
),

limits as (
    select
        machines.equipment_id,
        long_stops.long_from,
        long_stops.long_to,
        meters.shortest_checked
    from machines
    left join long_stops on machines.equipment_id = long_stops.equipment_id
    left join meters on machines.machine = meters.machine
    where long_stops.long_from is not null or meters.shortest_checked <= 30 * 8.64e10
),

shared as (
    select
        load_id,
        row_number
    from alike_events
    where is_shared
)

select
    events.*,
    shared.load_id is not null as is_shared
from event_records as events
left join limits on events.equipment_id = limits.equipment_id
left join shared on events.load_id = shared.load_id and events.row_number = shared.row_number
where events.rejected_as is not null or (events.is_usable and (
    events.kind_class in ('overhaul', 'stored')
    or shared.load_id is not null
    or events.down_at between limits.long_from and limits.long_to
    or microseconds_between(events.down_at, events.up_at) >= limits.shortest_checked
    or abs(hours_between(events.down_at, events.up_at) - events.stated_hours) > 24
))
