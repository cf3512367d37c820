/*
description: The up time and failures that events cover in each group, against which its components' failures count.
key: equipment_group
columns: |
    equipment_group
    up_hours  number   Up hours in the time that events cover. Period reports name no components, and are left out.
    failures  integer  Failures in that time, whether or not they name a component.
*/
with reported as (
    select
        machines.equipment_group,
        sum_hours(periods.counted_up_hours) as up_hours,
        sum(periods.failures) as failures
    from period_hours as periods
    inner join machines on periods.machine = machines.machine
    group by machines.equipment_group
)

select
    totals.equipment_group,
    totals.counted_up_hours - coalesce(reported.up_hours, 0) as up_hours,
    totals.failures - coalesce(reported.failures, 0) as failures
from group_totals as totals
left join reported on totals.equipment_group = reported.equipment_group
