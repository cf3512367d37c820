/*
description: Each machine's stops, summed by year, so that the tables about machines share one pass over them.
per_machine: true
columns: |
    machine
    year
    down            integer  Down time, in microseconds.
    planned         integer  Planned time, in microseconds.
    failed          integer  Failures that began in the year.
    untimed         integer  Those of unknown length.
    off_hours       integer  Those that lasted some time, but no working time.
    REPAIR_SPREAD
    is_down         flag     One of its failures is not over when the window ends.
    last_failure    instant  End of the last failure that starts in the year.
    work_last_stop  integer  Working time before the end of the last stop that starts in the year, in microseconds.
*/
with parts as (
    select
        machine,
        month,
        is_failure,
        is_counted,
        is_untimed,
        is_ongoing,
        ends_at,
        work_end,
        work_end - work_start as length,
        is_counted and not is_untimed as is_repair,
        is_counted and ends_at > starts_at and length = 0 as is_off_hours
    from stops
    union all by name
    select * from carried_over
)

select
    machine,
    year(month) as year,
    sum(if(is_failure, length, 0)) as down,
    sum(if(is_failure, 0, length)) as planned,
    count_if(is_counted) as failed,
    count_if(is_untimed) as untimed,
    count_if(is_off_hours) as off_hours,
    failed - untimed as repairs,
    sum(if(is_repair, length, 0)) / 3.6e9 as repair_hours,
    fsum(if(is_repair, (length / 3.6e9) * (length / 3.6e9), 0)) as repair_squares,
    bool_or(is_failure and is_ongoing) as is_down,
    max(if(is_failure, ends_at, null)) as last_failure,
    max(work_end) as work_last_stop
from parts
group by machine, year(month)
