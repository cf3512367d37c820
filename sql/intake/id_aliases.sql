/*
description: >
    The ids in the records that stand for a registered id: a machine's former one, or one that differs from exactly one
    in letter case or leading zeros.
key: recorded_id
empty_without: register_entries
columns: |
    recorded_id    text     The id as the records write it.
    registered_id  text     The id that it stands for.
    is_former      flag     The register names it as a former_id.
    reused_at      instant  From here on it belongs to another machine; null if it was not used again.
*/
with registered as (
    select
        recorded_id,
        min(in_service) as in_service
    from register_entries
    where is_in_force
    group by recorded_id
),

claims as (
    select
        recorded_id as registered_id,
        in_service,
        unnest(former_ids(former_id)) as recorded_id
    from register_entries
    where is_in_force and former_id is not null
),

-- An id that another machine holds now is the renumbered one's only for the time before that machine came.
former as (
    select
        claims.recorded_id,
        min(claims.registered_id) as registered_id,
        day_start(min(holder.in_service)) as reused_at
    from claims
    left join registered as holder on claims.recorded_id = holder.recorded_id
    where holder.recorded_id is null or holder.in_service > claims.in_service
    group by claims.recorded_id
    having count(distinct claims.registered_id) = 1
),

known as (
    select
        recorded_id,
        recorded_id as registered_id
    from registered
    union all
    select
        recorded_id,
        registered_id
    from former
    where reused_at is null
),

written as (
    select distinct equipment_id from loaded_events
    union
    select distinct equipment_id from loaded_periods
    union
    select distinct equipment_id from loaded_meters
    union
    select distinct equipment_id from loaded_stages
    union
    select distinct equipment_id from loaded_decisions
),

unknown as (
    select written.equipment_id from written
    anti join known on written.equipment_id = known.recorded_id
)

select
    *,
    true as is_former
from former
union all by name
select
    unknown.equipment_id as recorded_id,
    min(known.registered_id) as registered_id,
    false as is_former
from unknown
inner join known on plain_id(unknown.equipment_id) = plain_id(known.recorded_id)
group by unknown.equipment_id
having count(distinct known.registered_id) = 1
