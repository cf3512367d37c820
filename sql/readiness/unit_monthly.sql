/*
description: >
    Each unit's groups in each month, from events and monthly reports. Reports of a quarter or a year are not spread
    over months.
key: unit, equipment_group, month
published: true
empty_without: monthly_sums
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
    repeats_are_failures: repeat_failures <= failures
columns: |
    unit                 text         The machines' own unit today, so that the rows add up.
    equipment_group
    month
    INDICATORS
    cost                 number       Recorded cost of the work that starts in the month; null if none is recorded.
    planned_jobs         integer      Planned work and overhauls that start in the month; null for period reports.
    repeat_failures
    availability_target  probability  The target in the settings, 0 to 1; null if there is none.
    DETAIL
    covered_share
*/
select
    sums.unit,
    sums.equipment_group,
    sums.month,
    sum_cost(sums.cost) as cost,
    sum(sums.planned_jobs) as planned_jobs,
    sum(sums.repeat_failures) as repeat_failures,
    any_value(targets.availability_target) as availability_target,
    covered_share_of(sums, months) as covered_share,
    unnest(indicators(sums))
from monthly_sums as sums
inner join calendar_months as months on sums.month = months.month and months.calendar = 0
left join availability_targets as targets on sums.unit = targets.unit and sums.equipment_group = targets.equipment_group
group by sums.unit, sums.equipment_group, sums.month
