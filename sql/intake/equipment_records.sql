/*
description: The register in force, with each machine's latest entry.
key: equipment_id
columns: |
    equipment_id
    equipment_group
    unit
    in_service        date     First day in service.
    retired           date     First day out of service for good; null if that comes after a stated as_of.
    in_service_at     instant  The start of the in_service day.
    retired_at        instant  The start of the retired day.
    life_limit        number   Meter reading at which life is used up.
    life_years        number   Age at which life is used up, in years.
    replacement_cost  number   Cost of a new machine.
    overhaul_cost     number   Cost of an overhaul.
    has_dropped_out   flag     The latest version of its file no longer lists it.
    is_blanked        flag     Another file or sheet had given it more values than this entry has.
*/
with latest as (
    select
        entries.* replace (if(entries.retired < cutoff.known_before_day, entries.retired, null) as retired),
        not versions.is_latest as has_dropped_out,
        list_count(list_value(
            entries.equipment_group, entries.unit, entries.in_service::varchar, entries.retired::varchar,
            entries.life_limit::varchar, entries.life_years::varchar, entries.replacement_cost::varchar,
            entries.overhaul_cost::varchar
        )) as filled,
        filled < max(if(versions.is_latest, filled, 0)) over (partition by entries.equipment_id) as is_blanked
    from loaded_equipment as entries
    inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
    cross join cutoff
    qualify row_number() over (
        partition by entries.equipment_id order by versions.load_order desc, entries.row_number desc
    ) = 1
)

select
    *,
    day_start(in_service) as in_service_at,
    day_start(retired) as retired_at
from latest
