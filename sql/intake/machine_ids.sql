/*
description: >
    The machine that a record belongs to, by its number and time, for numbers that were used again, that name a part or
    that stand for another. The spans of such a number cover all time. Every other number is its own machine, and has no row.
key: recorded_id, from_at
empty_without: register_entries
columns: |
    recorded_id    text     The number as the records write it.
    from_at        instant  Its records from here on belong to this machine.
    to_at          instant  Those from here on do not.
    machine_id     text     The machine's equipment_id.
    is_part        flag     The number names a part of that machine.
    in_service_at  instant  The start of the machine's stated in_service day.
    retired_at     instant  The start of its stated retired day.
*/
with recursive registered as (
    select
        recorded_id,
        machine_id,
        in_service,
        retired,
        nullif(part_of, recorded_id) as parent
    from register_entries
    where is_in_force
),

named as (
    select * from registered
    union all by name
    select
        registered.* exclude (recorded_id),
        aliases.recorded_id,
        aliases.reused_at
    from registered
    inner join id_aliases as aliases on registered.recorded_id = aliases.registered_id
),

entries as (
    select
        * exclude (reused_at),
        coalesce(
            lag(reused_at) over in_time,
            -- A record between two machines' service goes to the nearer one.
            day_start(in_service - ((in_service - lag(retired) over in_time) // 2)::integer)
        ) as from_at
    from named
    window in_time as (partition by recorded_id order by in_service nulls first)
),

spans as (
    select
        * replace (coalesce(from_at, timestamp '0001-01-01') as from_at),
        coalesce(
            lead(from_at) over (partition by recorded_id order by in_service nulls first), timestamp '9999-12-31'
        ) as to_at
    from entries
),

-- Each number climbs to its top machine. Parts that form a circle never reach one, and stay machines.
climbs as (
    select
        recorded_id,
        from_at,
        to_at,
        machine_id,
        in_service,
        retired,
        parent,
        [recorded_id] as passed
    from spans
    where parent is not null
    union all
    select
        climbs.recorded_id,
        greatest(climbs.from_at, above.from_at) as from_at,
        least(climbs.to_at, above.to_at) as to_at,
        coalesce(above.machine_id, climbs.parent) as machine_id,
        above.in_service,
        above.retired,
        above.parent,
        list_append(climbs.passed, climbs.parent) as passed
    from climbs
    left join spans as above on climbs.parent = above.recorded_id
    where
        climbs.parent is not null
        and not list_contains(climbs.passed, climbs.parent)
        and coalesce(climbs.from_at < above.to_at and above.from_at < climbs.to_at, true)
),

parts as (
    select
        * exclude (parent, passed),
        true as is_part
    from climbs
    where parent is null
),

placed as (
    select * from parts
    union all by name
    select
        spans.* exclude (parent),
        false as is_part
    from spans
    anti join parts
        on spans.recorded_id = parts.recorded_id and spans.from_at <= parts.from_at and spans.to_at > parts.from_at
    where
        spans.from_at > timestamp '0001-01-01' or spans.to_at < timestamp '9999-12-31'
        or spans.machine_id <> spans.recorded_id
)

select
    *,
    day_start(in_service) as in_service_at,
    day_start(if(retired < (select cutoff.known_before_day from cutoff), retired, null)) as retired_at
from placed
