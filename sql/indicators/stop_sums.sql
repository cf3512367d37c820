/*
description: >
    The stops of many machines, summed in one pass in three ways: by group and slice of time, by unit and slice,
    and by group and the length of the up time before them. A row has only the columns that it is summed by.
empty_without: stops
columns: |
    equipment_group
    unit
    slice      integer  Which hundredth of the time covered they start in.
    up_class   integer  Up times within 0.2% of each other share this number; null for stops that end no up time.
    stops      integer  How many there are.
    first_at   instant  The earliest start.
    last_at    instant  The latest start.
    failed     integer  Failures that count.
    up_before  number   The up time that ended in those failures, in microseconds.
*/
-- Grouping by numbers is quicker than by names, so each group and unit goes by the number of its first machine.
with numbered as (
    select
        machine,
        min(machine) over (partition by equipment_group) as first_of_group,
        min(machine) over (partition by unit) as first_of_unit
    from machines
),

sums as (
    select
        numbered.first_of_group,
        numbered.first_of_unit,
        epoch_us(stops.starts_at)
        // (select microseconds_between(coverage.events_from, coverage.events_to) // 100 from coverage) as slice,
        up_time_class(stops.up_before) as up_class,
        count(*) as stops,
        min(stops.starts_at) as first_at,
        max(stops.starts_at) as last_at,
        count_if(stops.is_counted) as failed,
        sum(stops.up_before) as up_before
    from stops
    inner join numbered on stops.machine = numbered.machine
    where stops.is_first
    group by
        grouping sets (
            (numbered.first_of_group, slice),
            (numbered.first_of_unit, slice),
            (numbered.first_of_group, up_class)
        )
)

select
    sums.*,
    of_group.equipment_group,
    of_unit.unit
from sums
left join machines as of_group on sums.first_of_group = of_group.machine
left join machines as of_unit on sums.first_of_unit = of_unit.machine
