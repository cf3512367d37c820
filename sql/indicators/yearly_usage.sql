/*
description: >
    Each machine's usage and failures in each year, over the time for which both are known: that which its meters or
    reported usage cover together with its events, or with period reports that count failures.
per_machine: true
empty_without: usage_spans
columns: |
    machine
    equipment_group
    year
    usage          number   Usage in that time.
    failures       integer  Failures that began in it.
    usage_unit     text     km, mi or h; null if the records do not say.
    is_group_unit  flag     The unit is the one in which its group is summed.
*/
with years as (
    select
        year,
        min(starts_at) as starts_at,
        max(ends_at) as ends_at
    from calendar_months
    group by year
),

spans as not materialized (
    select
        spans.machine,
        spans.source,
        years.year,
        greatest(spans.starts_at, years.starts_at) as starts_at,
        least(spans.ends_at, years.ends_at) as ends_at,
        spans.usage / microseconds_between(spans.starts_at, spans.ends_at) as rate
    from usage_spans as spans
    inner join years on spans.starts_at < years.ends_at and spans.ends_at > years.starts_at
),

watched as not materialized (
    select
        spans.machine,
        spans.year,
        spans.rate,
        greatest(spans.starts_at, windows.events_from) as from_at,
        least(spans.ends_at, windows.events_to) as to_at
    from spans
    inner join machine_windows as windows on spans.machine = windows.machine
    where from_at < to_at
),

watched_years as (
    select
        machine,
        year,
        sum_usage(rate * microseconds_between(from_at, to_at)) as usage
    from watched
    group by machine, year
),

counted_periods as (
    select
        machine,
        failures,
        year(period_start) as year,
        day_start(period_start) as starts_at,
        day_start(period_end) as ends_at
    from period_hours
    where failures is not null
),

period_parts as (
    select
        periods.*,
        spans.source,
        spans.rate,
        microseconds_between(greatest(spans.starts_at, periods.starts_at), least(spans.ends_at, periods.ends_at))
            as length
    from spans
    inner join counted_periods as periods on spans.machine = periods.machine and spans.year = periods.year
    where length > 0
),

parts as (
    select
        watched_years.machine,
        watched_years.year,
        watched_years.usage,
        coalesce(failed.metered, 0) as failures
    from watched_years
    left join yearly_stops as failed on watched_years.machine = failed.machine and watched_years.year = failed.year
    union all
    -- A period's failures have no dates, so it counts only if its usage is known to within a day at either end.
    select
        machine,
        year,
        sum_usage(rate * length) as usage,
        failures
    from period_parts
    group by machine, year, starts_at, ends_at, failures
    having bool_or(source = 'period') or sum(length) >= microseconds_between(starts_at + interval 2 day, ends_at)
)

select
    parts.*,
    machines.equipment_group,
    units.usage_unit,
    units.is_group_unit
from parts
inner join machines on parts.machine = machines.machine
inner join usage_units as units on machines.equipment_id = units.equipment_id
