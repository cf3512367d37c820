/*
description: Each machine in each of the last 25 months that its events or its monthly reports cover.
key: equipment_id, month
published: true
empty_without: monthly_sums
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
columns: |
    equipment_id
    month
    INDICATORS
    cost  number  Recorded cost of the work that starts in the month; null if none is recorded.
    repeat_failures
    DETAIL
*/
with monthly as (
    select
        sums.machine,
        sums.month,
        sum_cost(sums.cost) as cost,
        sum(sums.repeat_failures) as repeat_failures,
        indicators(sums) as figures
    from monthly_sums as sums
    where sums.machine is not null
    group by sums.machine, sums.month
)

select
    machines.equipment_id,
    monthly.month,
    monthly.cost,
    monthly.repeat_failures,
    unnest(monthly.figures)
from monthly
inner join machines on monthly.machine = machines.machine
