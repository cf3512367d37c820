/*
description: >
    The time for which each group's machines were watched in each of the last 36 spans of 30.5 days, from which the
    demand for parts is taken.
key: equipment_group, month
empty_without: part_records
columns: |
    equipment_group
    month          integer  Spans before the end of the as-of day, from 0.
    starts_at      instant  The span's start.
    machine_years  number   The time that events cover in it, summed over the machines.
*/
with months as (
    select
        numbers.range as month,
        coverage.ends_at - to_hours(732 * (month + 1)) as starts_at,
        coverage.ends_at - to_hours(732 * month) as ends_at
    from range(36) as numbers
    cross join coverage
    where exists (select 1 from part_records)
)

select
    machines.equipment_group,
    months.month,
    months.starts_at,
    sum_hours(
        hours_between(greatest(machines.costs_from, months.starts_at), least(machines.costs_to, months.ends_at))
    ) / 8766 as machine_years
from machines
inner join months
    on machines.costs_from < least(months.ends_at, machines.costs_to) and machines.costs_to > months.starts_at
group by all
