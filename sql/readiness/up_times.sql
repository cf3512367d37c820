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
-- The rows of one machine with the same down_reach belong to one up time, which planned work only interrupts.
with before_planned_work as (
    select
        machine,
        down_reach,
        sum(microseconds_between(stop_reach, starts_at))::bigint as up
    from downtime
    where not is_failure and starts_at > stop_reach
    group by machine, down_reach
),

last_ends as (
    select
        machine,
        max(if(is_failure, ends_at, null)) as down_reach,
        max(ends_at) as stop_reach
    from downtime
    group by machine
),

last_stretches as (
    select
        machine,
        down_reach,
        true as failed,
        microseconds_between(stop_reach, starts_at) as up
    from downtime
    where is_counted
    union all
    select
        machines.machine,
        last_ends.down_reach,
        false as failed,
        microseconds_between(coalesce(last_ends.stop_reach, machines.events_from), machines.events_to) as up
    from machines
    left join last_ends on machines.machine = last_ends.machine
    where machines.events_from is not null
),

whole as (
    select
        stretches.machine,
        stretches.failed,
        stretches.up + coalesce(earlier.up, 0) as up
    from last_stretches as stretches
    left join before_planned_work as earlier
        on stretches.machine = earlier.machine and stretches.down_reach is not distinct from earlier.down_reach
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
