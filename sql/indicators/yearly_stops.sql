/*
description: Each machine's stops, summed by year, so that the tables about machines share one pass over them.
per_machine: true
empty_without: stops
columns: |
    machine
    year
    down            integer  Down time, in microseconds.
    planned         integer  Planned time, in microseconds.
    external        integer  Time in external stops, in microseconds.
    stored          integer  Time in storage, in microseconds.
    failed          integer  Failures that began in the year.
    untimed         integer  Those of unknown length.
    off_hours       integer  Those that lasted some time, but no working time.
    next_day        integer  Those of no length that come one day after the last.
    up_before       integer  The up time that ended in those failures, in microseconds.
    REPAIR_SPREAD
    is_down         flag     One of its failures is not over when the window ends.
    listed          integer  The whole length of the stops that start in the year, as `downtime` lists them.
    metered         integer  Failures that began in a time whose usage is known.
    recent_down     integer  Of the stops that start in the year, the down time within the recent window.
    recent_planned  integer  The same for planned time.
    recent_external integer  The same for external stops.
    recent_stored   integer  The same for storage.
    recent_failed   integer  Failures that began within the recent window.
    recent_untimed  integer  Those of unknown length.
*/
-- Spans of usage that follow one another are joined, so that daily readings do not multiply the work for each stop.
with edges as (
    select
        machine,
        unnest([starts_at, ends_at]) as edge
    from usage_spans
),

outer_edges as (
    select
        machine,
        edge
    from edges
    group by all
    having count(*) = 1
),

metered as (
    select
        machine,
        edge as starts_at,
        lead(edge) over in_time as ends_at
    from outer_edges
    window in_time as (partition by machine order by edge)
    qualify row_number() over in_time % 2 = 1
),

parts as (
    select
        stops.*,
        not (stops.is_failure or stops.is_external or stops.is_stored) as is_planned,
        if(stops.is_first and not stops.is_stored, stops.work_end - stops.work_start, 0) as whole,
        if(stops.is_counted and not stops.is_untimed, whole, 0) as repair,
        if(stops.is_first, overlap(stops.work_start, stops.work_end, windows.work_recent, windows.work_to), 0)
            as recent,
        stops.starts_at >= (select coverage.recent_from from coverage) as is_recent,
        metered.machine is not null as is_metered
    from stops
    inner join machine_windows as windows on stops.machine = windows.machine
    left join metered
        on
            stops.machine = metered.machine
            and stops.starts_at >= metered.starts_at and stops.starts_at < metered.ends_at
)

select
    machine,
    year(month) as year,
    sum(if(is_failure, length, 0)) as down,
    sum(if(is_planned, length, 0)) as planned,
    sum(if(is_external, length, 0)) as external,
    sum(if(is_stored, length, 0)) as stored,
    count_if(is_counted) as failed,
    count_if(is_untimed) as untimed,
    count_if(is_counted and ends_at > starts_at and whole = 0) as off_hours,
    count_if(ends_at = starts_at and up_before between 23 * 3600e6::bigint and 25 * 3600e6::bigint) as next_day,
    sum(up_before) as up_before,
    failed - untimed as repairs,
    sum(repair) / 3.6e9 as repair_hours,
    fsum((repair / 3.6e9) * (repair / 3.6e9)) as repair_squares,
    bool_or(is_failure and is_ongoing) as is_down,
    sum(whole) as listed,
    count_if(is_counted and is_metered) as metered,
    sum(if(is_failure, recent, 0)) as recent_down,
    sum(if(is_planned, recent, 0)) as recent_planned,
    sum(if(is_external, recent, 0)) as recent_external,
    sum(if(is_stored, recent, 0)) as recent_stored,
    count_if(is_counted and is_recent) as recent_failed,
    count_if(is_untimed and is_recent) as recent_untimed
from parts
group by machine, year(month)
