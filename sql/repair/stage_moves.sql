/*
description: >
    The stage histories, summed by the stage of each stay and the stage that followed it. A machine's last stay lasts
    to the end of the histories, or until it is retired.
key: from_stage, to_stage
nullable_key: to_stage
checks:
    days_not_negative: days >= 0
empty_without: stage_records
columns: |
    from_stage    text     The stage of the stay.
    to_stage      text     The stage entered next; null for each machine's last stay.
    stays         integer  How many stays ended so.
    days          number   Their total length, in days.
    machines_now  integer  Machines, other than retired ones, whose last stay this is.
*/
with retirements as (
    select
        equipment_id,
        day_start(retired) as retired_at
    from machines
    where retired <= (select coverage.as_of from coverage)
),

stays as (
    select
        equipment_id,
        stage as from_stage,
        entered_at,
        lead(stage) over history as to_stage,
        lead(entered_at) over history as left_at
    from stage_records
    window history as (partition by equipment_id order by entered_at)
)

select
    stays.from_stage,
    stays.to_stage,
    count(*) as stays,
    sum(
        microseconds_between(stays.entered_at, coalesce(stays.left_at, least(coverage.stages_to, gone.retired_at)))
    ) / 8.64e10 as days,
    count_if(stays.to_stage is null and gone.retired_at is null) as machines_now
from stays
cross join coverage
left join retirements as gone on stays.equipment_id = gone.equipment_id
group by all
