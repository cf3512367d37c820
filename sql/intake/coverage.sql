/*
description: The time that the records cover, in one row.
columns: |
    as_of            date     The last day covered.
    ends_at          instant  The end of that day.
    first_day        date     The first day covered by any dated record.
    events_from      instant  Start of the time that events cover; null if there is no failure among them.
    costs_from       instant  The same for their costs, for which planned work is enough.
    events_to        instant  End of the time that events cover.
    stages_to        instant  End of the time that stage histories cover.
    recent_from_day  date     First day of the recent window, on which current readiness rests.
    recent_from      instant  The start of that day.
*/
with events as (
    select
        coalesce(getvariable('records_from')::date, local_day(min(first_at))) as first_day,
        local_day(max(last_at)) as last_day,
        coalesce(bool_or(kind_class = 'failure'), false) as has_failures
    from event_tallies
    where kind_class not in ('ignored', 'seen')
),

periods as (
    select
        min(period_start) as first_day,
        max(period_end) - 1 as last_day
    from period_records
),

meters as (
    select
        local_day(min(read_at)) as first_day,
        local_day(max(read_at)) as last_day
    from meter_records
),

stages as (
    select
        local_day(min(entered_at)) as first_day,
        local_day(max(entered_at)) as last_day
    from stage_records
),

days as (
    select
        coalesce(
            cutoff.stated_as_of,
            greatest(events.last_day, periods.last_day, meters.last_day, stages.last_day),
            cutoff.undated_as_of,
            (select local_day(max(file_versions.loaded_at)) from file_versions)
        ) as as_of,
        least(
            if(events.last_day is null, null, events.first_day), periods.first_day, meters.first_day, stages.first_day
        ) as first_day,
        events.first_day as first_cost_day,
        if(events.has_failures, events.first_day, null) as first_event_day,
        if(events.has_failures, coalesce(cutoff.stated_as_of, events.last_day), null) as last_event_day,
        coalesce(cutoff.stated_as_of, stages.last_day) as last_stage_day
    from cutoff
    cross join events
    cross join periods
    cross join meters
    cross join stages
)

select
    as_of,
    first_day,
    day_start(as_of + 1) as ends_at,
    day_start(first_event_day) as events_from,
    day_start(first_cost_day) as costs_from,
    day_start(last_event_day + 1) as events_to,
    day_start(last_stage_day + 1) as stages_to,
    (as_of + 1 - to_months(getvariable('readiness.window_months')::integer))::date as recent_from_day,
    day_start(recent_from_day) as recent_from
from days
