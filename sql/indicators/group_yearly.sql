/*
description: Each group's indicators in each calendar year, from its machines' summed hours and counts.
key: equipment_group, year
published: true
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
    hours_not_negative: least(up_hours, down_hours, planned_hours) >= 0
columns: |
    equipment_group
    year
    machines  integer  Machines with records in the year.
    INDICATORS
    DETAIL
    covered_share
    USAGE
*/
with totals as (
    select
        sums.equipment_group,
        sums.year,
        count(*) as machines,
        max(sums.covered_share) as covered_share,
        unnest(indicators(sums))
    from equipment_yearly as sums
    group by sums.equipment_group, sums.year
),

used as (
    select
        parts.equipment_group,
        parts.year,
        usage_figures(parts) as figures
    from yearly_usage as parts
    where parts.is_group_unit
    group by parts.equipment_group, parts.year
)

select
    totals.*,
    unnest(used.figures)
from totals
left join used on totals.equipment_group = used.equipment_group and totals.year = used.year
