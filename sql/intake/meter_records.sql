/*
description: The meter readings in force, as read, with none after a stated as_of.
per_machine: true
columns: |
    equipment_id
    read_at  instant  When it was read.
    reading  number   Cumulative distance or hours, in the unit of life_limit.
*/
select
    meters.equipment_id,
    meters.read_at,
    arg_max(meters.reading, (versions.load_order << 32) + meters.row_number) as reading
from loaded_meters as meters
inner join file_versions as versions on meters.load_id = versions.load_id
where
    coalesce(meters.read_at < versions.kept_before, true)
    and meters.read_at < (select cutoff.known_before from cutoff)
group by meters.equipment_id, meters.read_at
