/*
description: >
    Each group's up times between failures, without other stops. Times within 0.2% of each other are given as their
    mean, so that the table stays small however many events there are.
columns: |
    equipment_group
    hours     number   The mean length of these up times, in hours.
    failed    flag     They ended in a failure. Otherwise they were still running when the records end.
    up_times  integer  How many there are.
*/
with totals as (
    select
        machine,
        sum(down + planned + external + stored + up_before) as accounted
    from yearly_stops
    group by machine
),

unfinished as (
    select
        windows.equipment_group,
        windows.work_to - windows.work_from - coalesce(totals.accounted, 0) as up
    from machine_windows as windows
    left join totals on windows.machine = totals.machine
)

select
    equipment_group,
    up_before / stops / 3.6e9 as hours,
    true as failed,
    stops as up_times
from stop_sums
where up_class is not null
union all
select
    equipment_group,
    sum(up) / count(*) / 3.6e9 as hours,
    false as failed,
    count(*) as up_times
from unfinished
where up > 0
group by equipment_group, up_time_class(up)
