/*
description: When each machine has records of each kind, in blocks of five years, by the group and unit named.
per_machine: true
columns: |
    equipment_id
    record_kind
    block        integer  The five years, as the year divided by five.
    months       integer  One bit for each month of those years that has a record. A period marks only its last.
    first_at     instant  The earliest record.
    last_at      instant  The latest, or the end of a stop or period if that is later. Far ahead for an open stop.
    named_at     instant  The start of the latest.
    is_counted   flag     They are not ignored events, so they bring a machine into the fleet.
    gives_hours  flag     They say how long the machine was up or down, or how often it failed.
    equipment_group
    unit
*/
with readings as (
    select
        equipment_id,
        'periods' as record_kind,
        period_start::timestamp as first_at,
        period_end - interval 1 second as last_at,
        kg is not null or up_hours is not null or failures is not null as gives_hours,
        equipment_group,
        unit
    from period_records
    union all by name
    select
        equipment_id,
        'meters' as record_kind,
        read_at as first_at,
        read_at as last_at
    from meter_records
    union all by name
    select
        equipment_id,
        'stages' as record_kind,
        entered_at as first_at,
        entered_at as last_at
    from stage_records
)

select
    equipment_id,
    record_kind,
    equipment_group,
    unit,
    year(last_at) // 5 as block,
    bit_or(1::bigint << (year(last_at) % 5 * 12 + month(last_at) - 1)) as months,
    min(first_at) as first_at,
    max(last_at) as last_at,
    max(first_at) as named_at,
    true as is_counted,
    coalesce(bool_or(gives_hours), false) as gives_hours
from readings
group by all
union all by name
select
    equipment_id,
    'events' as record_kind,
    equipment_group,
    unit,
    block,
    bit_or(months) as months,
    coalesce(min(first_at), min(last_at)) as first_at,
    max(last_end_at) as last_at,
    max(last_at) as named_at,
    kind_class <> 'ignored' as is_counted,
    kind_class <> 'ignored' as gives_hours
from event_tallies
where block is not null
group by all
