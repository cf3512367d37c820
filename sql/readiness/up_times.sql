/*
description: >
    Each group's up times between failures, without planned work. Times within 0.2% of each other are given as their
    mean, so that the table stays small however many events there are.
columns: |
    equipment_group
    hours     number   The mean length of these up times, in hours.
    failed    flag     They ended in a failure. Otherwise they were still running when the records end.
    up_times  integer  How many there are.
*/
-- The stops of one machine with the same last_failure belong to one up time, which planned work only interrupts.
with before_planned_work as (
    select
        machine,
        last_failure,
        sum(work_start - work_up_from)::bigint as up
    from stops
    where not is_failure and work_start > work_up_from
    group by machine, last_failure
),

last_ends as (
    select
        machine,
        max(last_failure) as last_failure,
        max(work_last_stop) as work_last_stop
    from yearly_stops
    group by machine
),

last_stretches as (
    select
        machine,
        last_failure,
        true as failed,
        work_start - work_up_from as up
    from stops
    where is_counted
    union all
    select
        windows.machine,
        last_ends.last_failure,
        false as failed,
        windows.work_to - coalesce(last_ends.work_last_stop, windows.work_from) as up
    from machine_windows as windows
    left join last_ends on windows.machine = last_ends.machine
),

whole as (
    select
        stretches.machine,
        stretches.failed,
        stretches.up + coalesce(earlier.up, 0) as up
    from last_stretches as stretches
    left join before_planned_work as earlier
        on stretches.machine = earlier.machine and stretches.last_failure is not distinct from earlier.last_failure
),

-- Grouping by a number is quicker than by a name.
numbered as (
    select
        machine,
        equipment_group,
        min(machine) over (partition by equipment_group) as first_of_group
    from machines
),

binned as (
    select
        numbered.first_of_group,
        whole.failed,
        sum(whole.up) / count(*) / 3.6e9 as hours,
        count(*) as up_times
    from whole
    inner join numbered on whole.machine = numbered.machine
    where whole.up > 0
    group by numbered.first_of_group, whole.failed, (512 * ln(whole.up))::integer
)

select
    machines.equipment_group,
    binned.hours,
    binned.failed,
    binned.up_times
from binned
inner join machines on binned.first_of_group = machines.machine
