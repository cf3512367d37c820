/*
description: >
    Each group's indicators in each month, from events and monthly reports.
    Reports of a quarter or a year are not spread over months.
key: equipment_group, month
published: true
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
    hours_not_negative: least(up_hours, down_hours, planned_hours) >= 0
columns: |
    equipment_group
    month
    INDICATORS
    DETAIL
    covered_share
*/
select
    sums.equipment_group,
    sums.month,
    covered_share_of(sums, months) as covered_share,
    unnest(indicators(sums))
from monthly_sums as sums
inner join calendar_months as months on sums.month = months.month and months.calendar = 0
where sums.covered_from is not null or sums.covered_hours is not null
group by sums.equipment_group, sums.month
