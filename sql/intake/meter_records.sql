/*
description: The meter readings in force, as written, with none after a stated as_of and none of a machine's parts.
per_machine: true
empty_without: loaded_meters
columns: |
    equipment_id
    meter         text     The meter's name in lower case; empty if it has none.
    read_at       instant  When it was read.
    reading       number   Cumulative distance or hours.
    reading_unit  text     km, mi or h; empty if the records do not say.
    load_id
    row_number
    precedence    integer  Of two readings of one meter at one time, the one with the higher number stands.
*/
with latest as (
    select
        meters.read_at,
        meters.reading,
        meters.reading_unit,
        meters.load_id,
        meters.row_number,
        coalesce(ids.machine_id, meters.equipment_id) as equipment_id,
        coalesce(lower(trim(meters.meter)), '') as meter_name,
        (versions.overrides::bigint << 62) + (versions.load_order << 32) + meters.row_number as row_precedence
    from loaded_meters as meters
    inner join file_versions as versions on meters.load_id = versions.load_id
    inner join usable_dates as dates on dates.record_kind = 'meters'
    left join machine_ids as ids
        on meters.equipment_id = ids.recorded_id and meters.read_at >= ids.from_at and meters.read_at < ids.to_at
    where
        coalesce(meters.read_at < versions.kept_before, true)
        and meters.read_at < (select cutoff.known_before from cutoff)
        and meters.read_at >= dates.from_at and meters.read_at < dates.to_at
        and ids.is_part is not true
)

select
    equipment_id,
    meter_name as meter,
    read_at,
    arg_max(reading, row_precedence) as reading,
    arg_max(coalesce(reading_unit, ''), row_precedence) as reading_unit,
    arg_max(load_id, row_precedence) as load_id,
    arg_max(row_number, row_precedence) as row_number,
    max(row_precedence) as precedence
from latest
-- An hour meter and an odometer are two meters, also where neither has a name.
group by equipment_id, meter_name, read_at, reading_unit is not distinct from 'h'
