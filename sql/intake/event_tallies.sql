/*
description: The events of each machine, counted by what the small tables need, so that they share one pass over them.
per_machine: true
columns: |
    equipment_id
    kind         text     The kind as written.
    kind_class   text     failure, planned, overhaul, external, stored, ignored or seen.
    left_out_by  text     Why ignored events are: only, exclude, ignore or waiting.
    equipment_group
    unit
    block        integer  The five years in which they start, as the year divided by five.
    months       integer  One bit for each month of those years in which one starts.
    events       integer  Events, with the lines of an order as one; ignored ones too.
    no_length    integer  Those that are untimed, or end when they start, other than on the retired day.
    first_at     instant  Start of the earliest, other than an overhaul from long before the rest.
    last_at      instant  Start of the latest.
    last_end_at  instant  The latest end; far ahead if one is open.
    last_failure_at  instant  Start of the first failure on the machine's retired day.
    long_from    instant  Start of the first that is open or lasts over 30 days.
    long_to      instant  End of the last such event; far ahead if one is open.
*/
with events as (
    select
        *,
        coalesce(up_at, if(is_usable, timestamp '9000-01-01', down_at)) as ends_at,
        epoch_us(ends_at) - epoch_us(down_at) > 30 * 8.64e10::bigint as is_long
    from event_records
    where is_usable or kind_class in ('ignored', 'seen')
)

select
    equipment_id,
    kind,
    kind_class,
    left_out_by,
    equipment_group,
    unit,
    year(down_at) // 5 as block,
    bit_or(1::bigint << (year(down_at) % 5 * 12 + month(down_at) - 1)) as months,
    count(*) as events,
    count_if(up_at = down_at and not is_last) as no_length,
    min(if(is_last, down_at, null)) as last_failure_at,
    min(if(is_early, null, down_at)) as first_at,
    max(down_at) as last_at,
    max(ends_at) as last_end_at,
    min(if(is_long, down_at, null)) as long_from,
    max(if(is_long, ends_at, null)) as long_to
from events
group by all
