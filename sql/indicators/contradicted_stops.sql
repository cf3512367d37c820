/*
description: The stops whose length other records contradict. Their hours stand.
key: load_id, row_number
per_machine: true
empty_without: unusual_events
columns: |
    equipment_id
    load_id
    row_number
    hours   number  Its hours within the machine's window.
    detail  text    The stop, and what contradicts it.
*/
-- Every rule needs a stop of over a day.
with long_stops as materialized (
    select
        windows.*,
        events.load_id,
        events.row_number,
        events.event_id,
        events.down_at,
        events.up_at,
        events.stated_hours,
        coalesce(events.up_at, windows.events_to) as ends_at,
        hours_between(events.down_at, ends_at) as length_hours
    from unusual_events as events
    inner join machine_windows as windows on events.equipment_id = windows.equipment_id
    where
        events.is_usable
        and (events.up_at is null or events.up_at > events.down_at + interval 1 day or events.stated_hours > 24)
        and events.down_at < windows.events_to
        and ends_at >= windows.events_from
),

month_long as (
    select * from long_stops
    where length_hours > 30 * 24
),

holding_repairs as (
    select
        stops.load_id,
        stops.row_number,
        concat('it holds ', count(distinct repairs.down_at), ' other finished repairs') as reason
    from unusual_events as repairs
    inner join month_long as stops on repairs.equipment_id = stops.equipment_id
    where
        repairs.is_usable and repairs.kind_class = 'failure'
        and repairs.down_at > stops.down_at and repairs.up_at < stops.ends_at
        and coalesce(repairs.event_id <> stops.event_id, true)
    group by stops.load_id, stops.row_number
    having count(distinct repairs.down_at) >= 2
),

readings as materialized (
    select
        meter_use.machine,
        meter_use.read_at,
        meter_use.previous_at,
        meter_use.use
    from meter_use
    semi join long_stops on meter_use.machine = long_stops.machine
    where meter_use.use is not null
),

meters as (
    select
        machine,
        max(use) - min(use) as rise,
        hours_between(min(read_at), max(read_at)) as hours,
        min(read_at - previous_at) as shortest_gap
    from readings
    group by machine
),

-- A reading with only a date stands at the start of its day, so one on the day of return may be from after the stop.
metered as materialized (
    select
        long_stops.*,
        meters.rise as all_rise,
        meters.hours as all_hours,
        long_stops.ends_at - interval 1 day as read_by
    from long_stops
    inner join meters on long_stops.machine = meters.machine
    where long_stops.down_at + meters.shortest_gap <= read_by
),

readings_of_metered as materialized (
    select readings.* from readings
    semi join metered on readings.machine = metered.machine
),

rises as (
    select
        metered.*,
        closing.use - opening.use as rise,
        hours_between(opening.read_at, closing.read_at) as hours,
        coalesce(ratio(metered.all_rise - rise, metered.all_hours - hours), ratio(rise, hours)) as usual_rate
    from metered
    asof inner join readings_of_metered as opening
        on metered.machine = opening.machine and metered.down_at <= opening.read_at
    asof inner join readings_of_metered as closing
        on metered.machine = closing.machine and metered.read_by >= closing.read_at
),

-- Readings that span little of the stop may show only a test drive.
driven as (
    select
        load_id,
        row_number,
        format('its meter rose by {:,} meanwhile', round(rise)::bigint) as reason
    from rises
    where rise > 0 and hours >= greatest(24, length_hours / 10) and rise / hours >= usual_rate / 2
),

-- Under a calendar the stated hours may be working hours.
misstated as (
    select
        stops.load_id,
        stops.row_number,
        format('its row states {:g} hours', round(stops.stated_hours, 1)) as reason
    from long_stops as stops
    left join working_time as at_start on holds_instant(at_start, stops.calendar, stops.down_at)
    left join working_time as at_end on holds_instant(at_end, stops.calendar, stops.ends_at)
    where
        stops.stated_hours is not null
        and list_bool_and(list_transform(
            [
                stops.length_hours,
                (
                    working_time_at(at_end, stops.calendar, stops.ends_at)
                    - working_time_at(at_start, stops.calendar, stops.down_at)
                ) / 3.6e9
            ],
            lambda timed: abs(timed - stops.stated_hours) > greatest(24, least(timed, stops.stated_hours))
        ))
),

reasons as (
    select * from holding_repairs
    union all
    select * from driven
    union all
    select * from misstated
)

select
    stops.equipment_id,
    stops.load_id,
    stops.row_number,
    hours_between(greatest(stops.down_at, stops.events_from), least(stops.ends_at, stops.events_to)) as hours,
    concat(
        'down from ', local_day(stops.down_at),
        if(stops.up_at is null, ' with no end', concat(' to ', local_day(stops.up_at))),
        ', but ', string_agg(reasons.reason, ' and ' order by reasons.reason)
    ) as detail
from long_stops as stops
inner join reasons on stops.load_id = reasons.load_id and stops.row_number = reasons.row_number
group by
    stops.equipment_id, stops.load_id, stops.row_number, stops.down_at, stops.up_at, stops.ends_at,
    stops.events_from, stops.events_to
