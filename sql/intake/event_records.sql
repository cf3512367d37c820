/*
description: >
    The events in force: the latest row of each identity, with nothing that happened after a stated as_of.
per_machine: true
columns: |
    load_id
    row_number
    equipment_id
    event_id    text     The work order's or ticket's identifier.
    down_at     instant  Start.
    up_at       instant  End; the start for an untimed event, and null for an open one.
    kind        text     The kind as written.
    kind_class  text     failure, planned, overhaul, ignored or seen.
    is_untimed  flag     It is over, and nobody recorded when.
    is_outside_service  flag  It lies wholly before in_service or after retired.
    is_usable   flag     It is downtime, and not outside service.
    component
    cost        number   Cost of the work.
    equipment_group
    unit
*/
with kept as not materialized (
    select
        events.*,
        versions.load_order,
        versions.version_order,
        hash(events.equipment_id, events.event_id, if(events.event_id is null, events.down_at, null)) as identity_hash
    from loaded_events as events
    inner join file_versions as versions on events.load_id = versions.load_id
    where coalesce(events.down_at < versions.kept_before, true)
),

-- Few rows are repeated, so a hash finds the candidates and only those are ranked.
repeated as (
    select identity_hash from kept
    qualify identity_hash = lag(identity_hash) over (order by identity_hash)
),

replaced as (
    select
        kept.load_id,
        kept.row_number
    from kept
    semi join repeated on kept.identity_hash = repeated.identity_hash
    qualify rank() over (
        partition by kept.equipment_id, kept.event_id, if(kept.event_id is null, kept.down_at, null)
        order by kept.version_order desc, if(kept.event_id is null, 0, (kept.load_order << 32) + kept.row_number) desc
    ) > 1
),

known as not materialized (
    select kept.* from kept
    anti join replaced on kept.load_id = replaced.load_id and kept.row_number = replaced.row_number
    where coalesce(kept.down_at < (select cutoff.known_before from cutoff), true)
),

endless as (
    select distinct equipment_id from loaded_events
    where up_at is null
),

last_ended_failures as (
    select
        known.equipment_id,
        max(known.down_at) as down_at
    from known
    semi join endless on known.equipment_id = endless.equipment_id
    left join equipment_records as register on known.equipment_id = register.equipment_id
    where
        known.kind_class = 'failure'
        and known.up_at <= (select cutoff.known_before from cutoff)
        and coalesce(known.down_at < register.retired_at, true)
    group by known.equipment_id
),

-- A stop that is open when one status log ends lasts until a later log takes the machine up.
ended_by_logs as (
    select
        stops.load_id,
        stops.row_number,
        min(seen.down_at) as up_at
    from known as stops
    inner join known as seen on stops.equipment_id = seen.equipment_id and stops.down_at < seen.down_at
    where stops.up_at is null and not stops.is_finished and seen.kind_class = 'seen'
    group by stops.load_id, stops.row_number
),

ended as (
    select
        known.* exclude (up_at),
        known.kind_class not in ('ignored', 'seen') as is_downtime,
        coalesce(known.up_at, logged.up_at) is null
        and (known.is_finished or coalesce(later.down_at > known.down_at, false)) as is_untimed,
        if(is_untimed, known.down_at, coalesce(known.up_at, logged.up_at)) as up_at
    from known
    left join last_ended_failures as later on known.equipment_id = later.equipment_id
    left join ended_by_logs as logged on known.load_id = logged.load_id and known.row_number = logged.row_number
)

select
    ended.*,
    ended.is_downtime and coalesce(
        (ended.down_at < register.in_service_at and ended.up_at <= register.in_service_at)
        or ended.down_at >= register.retired_at,
        false
    ) as is_outside_service,
    ended.is_downtime and not is_outside_service as is_usable
from ended
left join equipment_records as register on ended.equipment_id = register.equipment_id
