/*
description: >
    The hours that period reports supply: all of them for a machine without events, else those before its events begin.
    A period that events cover in part supplies its share of hours, and no count. One that gives only a count has null
    for all its hours.
per_machine: true
empty_without: period_records
columns: |
    machine
    period_start   date     First day.
    period_end     date     The day after the last.
    period_months  integer  Length in months: 1, 3 or 12.
    covered_hours  number   Calendar hours that it speaks for.
    SUMS
*/
with dates as (
    select distinct
        period_start,
        period_end
    from period_records
),

spans as (
    select
        period_start,
        period_end,
        day_start(period_start) as starts_at,
        day_start(period_end) as ends_at
    from dates
),

shares as (
    select
        periods.*,
        machines.machine,
        hours_between(spans.starts_at, spans.ends_at) as length_hours,
        hours_between(spans.starts_at, least(spans.ends_at, machines.events_from)) as covered_hours,
        covered_hours / length_hours as share,
        if(periods.kg is null and periods.up_hours is null, null, coalesce(periods.planned_hours, 0)) as planned,
        periods.up_hours is not null and periods.down_hours is not null as has_hours,
        if(has_hours, periods.up_hours, periods.kg * greatest(length_hours - planned, 0)) as up,
        if(has_hours, periods.down_hours, (1 - periods.kg) * greatest(length_hours - planned, 0)) as down,
        periods.failures is not null and share = 1 as is_counted
    from period_records as periods
    inner join machines on periods.equipment_id = machines.equipment_id
    inner join spans on periods.period_start = spans.period_start and periods.period_end = spans.period_end
    where periods.kg is not null or periods.up_hours is not null or periods.failures is not null
)

select
    machine,
    period_start,
    period_end,
    period_months,
    covered_hours,
    (up + down + planned) * share as observed_hours,
    up * share as up_hours,
    down * share as down_hours,
    planned * share as planned_hours,
    if(up is null, null, 0) as external_hours,
    if(is_counted, failures, null) as failures,
    if(is_counted and up is not null, 0, null) as untimed_failures,
    if(is_counted, up, 0) as counted_up_hours,
    if(is_counted, down, 0) as counted_down_hours
from shares
where share > 0 and (up is not null or is_counted)
