/*
description: >
    Each machine's usage over disjoint spans of time: between good readings of its main meter and, before the first and
    after the last of those, from period reports. The time in which a meter was replaced is left out.
checks:
    spans_have_length: ends_at > starts_at
    usage_is_not_negative: usage >= 0
empty_without: meter_use, period_records
columns: |
    machine
    equipment_id
    starts_at      instant  Start.
    ends_at        instant  End.
    usage          number   Distance or hours run, taken as spread evenly over the span.
    usage_unit     text     km, mi or h; null if the records do not say.
    is_group_unit  flag     It is in the unit of its group, so it counts in the group's sums.
    source         text     meter or period.
*/
with metered as (
    select
        machine,
        min(read_at) as first_at,
        max(read_at) as last_at
    from meter_use
    where use is not null
    group by machine
    having first_at < last_at
),

reported as (
    select
        units.machine,
        day_start(periods.period_start) as period_from,
        day_start(periods.period_end) as period_to,
        if(units.in_service_at < period_to, greatest(period_from, units.in_service_at), period_from) as starts_at,
        if(units.gone_at > starts_at, least(period_to, units.gone_at), period_to) as ends_at,
        periods.usage * case
            when periods.usage_unit = 'mi' and units.usage_unit = 'km' then 1.609344
            when periods.usage_unit = 'km' and units.usage_unit = 'mi' then 1 / 1.609344
            when periods.usage_unit is null then units.unstated_factor
            when (periods.usage_unit = 'h') = coalesce(units.usage_unit = 'h', false) then 1
        end as usage
    from period_records as periods
    inner join usage_units as units on periods.equipment_id = units.equipment_id
    where periods.usage is not null
),

unmetered as (
    select
        reported.*,
        reported.starts_at as part_from,
        least(reported.ends_at, metered.first_at) as part_to
    from reported
    left join metered on reported.machine = metered.machine
    union all
    select
        reported.*,
        greatest(reported.starts_at, metered.last_at) as part_from,
        reported.ends_at as part_to
    from reported
    inner join metered on reported.machine = metered.machine
),

spans as (
    select
        machine,
        previous_at as starts_at,
        read_at as ends_at,
        rise as usage,
        'meter' as source
    from meter_use
    where previous_at is not null and status <> 'replaced'
    union all
    select
        machine,
        part_from as starts_at,
        part_to as ends_at,
        usage * (hours_between(part_from, part_to) / hours_between(starts_at, ends_at)) as usage,
        'period' as source
    from unmetered
    where part_from < part_to and usage is not null
)

select
    spans.*,
    units.equipment_id,
    units.usage_unit,
    units.is_group_unit
from spans
inner join usage_units as units on spans.machine = units.machine
