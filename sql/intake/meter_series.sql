/*
description: A summary of each machine's readings of one name and unit. Quartiles keep mistyped readings out of it.
key: equipment_id, meter, reading_unit
per_machine: true
empty_without: meter_records
columns: |
    equipment_id
    meter           text     The meter's name in lower case; empty if it has none.
    reading_unit    text     km, mi or h; empty if the records do not say.
    readings        integer  How many there are.
    first_at        instant  When the first was read.
    last_at         instant  When the last was read.
    middle_at       instant  The median of their times.
    middle_reading  number   The median of the readings.
    daily_rate      number   Use per day, between the quartiles; null for a single reading.
*/
with quartiles as (
    select
        equipment_id,
        meter,
        reading_unit,
        count(*) as readings,
        min(read_at) as first_at,
        max(read_at) as last_at,
        quantile_cont(epoch(read_at), [0.25, 0.5, 0.75]) as seconds,
        quantile_cont(reading, [0.25, 0.5, 0.75]) as shown
    from meter_records
    group by equipment_id, meter, reading_unit
)

select
    *,
    make_timestamp((seconds[2] * 1e6)::bigint) as middle_at,
    shown[2] as middle_reading,
    86400 * ratio(shown[3] - shown[1], seconds[3] - seconds[1]) as daily_rate
from quartiles
