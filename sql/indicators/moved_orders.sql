/*
description: The orders that stand with the same times on more than one machine, with a row for each machine.
columns: |
    equipment_id
    load_id
    row_number
    event_id  text  The order.
    others    text  The first few of its other machines.
*/
with numbered as not materialized (
    select
        equipment_id,
        load_id,
        row_number,
        event_id,
        down_at,
        up_at,
        hash(event_id, down_at, up_at) as order_hash
    from event_records
    where is_usable and event_id is not null
),

-- A hash finds the few candidates.
repeated as (
    select order_hash from numbered
    qualify order_hash = lag(order_hash) over (order by order_hash)
),

candidates as (
    select numbered.* from numbered
    semi join repeated on numbered.order_hash = repeated.order_hash
    qualify row_number() over (
        partition by numbered.event_id, numbered.down_at, numbered.up_at, numbered.equipment_id
        order by numbered.load_id, numbered.row_number
    ) = 1
),

shared as (
    select
        event_id,
        down_at,
        up_at,
        min(equipment_id, 4) as machines
    from candidates
    group by all
    having count(*) > 1
)

select
    candidates.*,
    array_to_string(list_filter(shared.machines, lambda name: name <> candidates.equipment_id)[:3], ', ') as others
from candidates
inner join shared
    on
        candidates.event_id = shared.event_id and candidates.down_at = shared.down_at
        and candidates.up_at is not distinct from shared.up_at
