/*
description: Each group's indicators over all its records, with the sums that their bounds need.
key: equipment_group
columns: |
    equipment_group
    machines             integer      Machines in the group.
    machines_in_service  integer      Those in service at the end of the as-of day.
    kg_mean              probability  Plain mean of its machines' Kg.
    recent_kg            probability  Its Kg over the recent window.
    recent_mtbf_hours    number       Its MTBF over the recent window, in hours.
    INDICATORS
    DETAIL
    USAGE
    REPAIR_SPREAD
*/
with totals as (
    select
        sums.equipment_group,
        count(*) as machines,
        count_if(sums.is_in_service) as machines_in_service,
        favg(sums.kg) as kg_mean,
        sum(sums.repairs) as repairs,
        sum_hours(sums.repair_hours) as repair_hours,
        fsum(sums.repair_squares) as repair_squares,
        unnest(indicators(sums))
    from equipment_totals as sums
    group by sums.equipment_group
),

used as (
    select
        parts.equipment_group,
        usage_figures(parts) as figures
    from yearly_usage as parts
    where parts.is_group_unit
    group by parts.equipment_group
),

recent as (
    select
        sums.equipment_group,
        unnest(indicators(sums))
    from recent_reliability as sums
    group by sums.equipment_group
)

select
    totals.*,
    recent.kg as recent_kg,
    recent.mtbf_hours as recent_mtbf_hours,
    unnest(used.figures)
from totals
left join used on totals.equipment_group = used.equipment_group
left join recent on totals.equipment_group = recent.equipment_group
