/*
description: >
    For the stops that leave the month in which they start: what each takes from that month, and adds to the later ones.
    With these rows, the hours of any month or year follow from the stops that start in it.
per_machine: true
columns: |
    machine
    month       date     First day of the month.
    is_failure  flag     A failure, not planned work.
    length      integer  Working time, in microseconds; negative in the first month.
*/
with parts as (
    select
        machine,
        is_failure,
        work_start,
        work_end,
        month as first_month,
        unnest(generate_series(month, ends_at + interval 1 day, interval 1 month))::date as part_month
    from stops
    where leaves_month
)

select
    parts.machine,
    months.month,
    parts.is_failure,
    overlap(parts.work_start, parts.work_end, months.work_start, months.work_end)
    - if(months.month = parts.first_month, parts.work_end - parts.work_start, 0) as length
from parts
inner join stop_windows as windows on parts.machine = windows.machine
inner join working_months as months on windows.calendar = months.calendar and parts.part_month = months.month
