/*
description: >
    The limits in time, for only those machines that have an event beyond one. The other machines' events do not depend
    on the limits, so a later as_of does not have them computed again.
key: equipment_id
empty_without: loaded_events
columns: |
    equipment_id  text     The number as the records write it.
    known_before  instant  Nothing is known from here on.
    from_at       instant  Events before this are strays.
    to_at         instant  So are those from here on.
*/
with limits as (
    select
        cutoff.known_before,
        usable.from_at,
        usable.to_at
    from cutoff
    inner join usable_dates as usable on usable.record_kind = 'events'
),

beyond as (
    select equipment_id from loaded_events
    where down_at < (select limits.from_at from limits)
    union
    select equipment_id from loaded_events
    where greatest(down_at, up_at) >= (select least(limits.known_before, limits.to_at) from limits)
)

select
    beyond.equipment_id,
    limits.*
from beyond
cross join limits
