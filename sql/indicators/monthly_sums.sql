/*
description: >
    Hours, failures and costs by month, from events and monthly reports. The last 25 months have a row for each machine.
    Earlier ones are summed by unit and group, which keeps the table small.
columns: |
    machine          integer  The machine; null in the earlier months.
    unit
    equipment_group
    month            date     First day of the month.
    covered_from     instant  Start of the time that events cover; null for a report.
    covered_to       instant  End of that time.
    covered_hours    number   Calendar hours that a report speaks for; null for events.
    SUMS
    cost             number   The recorded cost; null if there were events and none has one, or its group records none.
    planned_jobs     integer  Planned work and overhauls that start in the month; null for a report.
    repeat_failures  integer  The failures that are repeats; null for a report.
*/
-- Grouping by numbers is quicker than by names, so a unit's group goes by the number of its first machine.
with numbered as (
    select
        machines.*,
        min(machines.machine) over (partition by machines.unit, machines.equipment_group) as first_of_line,
        (date_trunc('month', coverage.as_of) - interval 24 month)::date as detail_from
    from machines
    cross join coverage
),

months as (
    select * from calendar_months
    where calendar = 0
),

watched as (
    select
        months.month,
        if(months.month >= numbered.detail_from, numbered.machine, numbered.first_of_line) as holder,
        min(greatest(windows.events_from, months.starts_at)) as covered_from,
        max(least(windows.events_to, months.ends_at)) as covered_to,
        sum(overlap(windows.work_from, windows.work_to, months.work_start, months.work_end)) as span
    from machine_windows as windows
    inner join numbered on windows.machine = numbered.machine
    inner join calendar_months as months
        on
            windows.calendar = months.calendar
            and windows.events_from < months.ends_at
            and windows.events_to > months.starts_at
    group by all
),

stopped as (
    select
        stops.month,
        if(stops.month >= numbered.detail_from, numbered.machine, numbered.first_of_line) as holder,
        sum(if(stops.is_failure, stops.length, 0)) as down,
        sum(if(stops.is_failure or stops.is_external or stops.is_stored, 0, stops.length)) as planned,
        sum(if(stops.is_external, stops.length, 0)) as external,
        sum(if(stops.is_stored, stops.length, 0)) as stored,
        count_if(stops.is_counted) as failed,
        count_if(stops.is_untimed) as untimed,
        count_if(stops.is_repeat) as repeats
    from stops
    inner join numbered on stops.machine = numbered.machine
    group by all
),

-- As in yearly_costs, events that mostly have costs stand for a period's cost, and otherwise the period stands.
reported_costs as (
    select
        numbered.machine,
        periods.period_start as month,
        periods.cost
    from period_records as periods
    inner join numbered on periods.equipment_id = numbered.equipment_id
    anti join event_costs as costs
        on
            numbered.machine = costs.machine and year(periods.period_start) = costs.year
            and costs.is_complete and costs.has_events and costs.starts_at < day_start(periods.period_end)
    where periods.period_months = 1 and periods.cost is not null
),

-- Time zones are slow, so the month in UTC is looked up, and corrected at its two ends.
jobs as not materialized (
    select
        numbered.machine,
        numbered.first_of_line,
        numbered.detail_from,
        round(events.cost * 1e6) as millionths,
        events.kind_class in ('planned', 'overhaul') and events.down_at >= numbered.costs_from as is_planned,
        greatest(events.down_at, numbered.costs_from) as started_at
    from event_records as events
    inner join numbered on events.equipment_id = numbered.equipment_id
    where
        events.is_usable and events.down_at < numbered.costs_to and coalesce(events.up_at >= numbered.costs_from, true)
),

dated_jobs as not materialized (
    select
        jobs.*,
        case
            when jobs.started_at >= months.starts_at and jobs.started_at < months.ends_at then months.month
            else date_trunc('month', local_day(jobs.started_at))::date
        end as local_month
    from jobs
    left join months on date_trunc('month', jobs.started_at)::date = months.month
),

worked as (
    select
        jobs.local_month as month,
        if(jobs.local_month >= jobs.detail_from, jobs.machine, jobs.first_of_line) as holder,
        count(*) as events,
        count_if(jobs.is_planned) as planned_jobs,
        sum(jobs.millionths) / 1e6 as cost
    from dated_jobs as jobs
    anti join reported_costs on jobs.machine = reported_costs.machine and jobs.local_month = reported_costs.month
    group by all
),

costed_groups as (
    select distinct
        numbered.equipment_group,
        event_costs.year
    from event_costs
    inner join numbered on event_costs.machine = numbered.machine
),

parts as (
    select
        watched.* exclude (span),
        coalesce(stopped.repeats, 0) as repeat_failures,
        coalesce(worked.planned_jobs, 0) as planned_jobs,
        worked.cost,
        worked.events is null as is_idle,
        unnest(event_sums(
            watched.span, stopped.down, stopped.planned, stopped.failed, stopped.untimed,
            external := stopped.external, stored := stopped.stored
        ))
    from watched
    left join stopped on watched.holder = stopped.holder and watched.month = stopped.month
    left join worked on watched.holder = worked.holder and watched.month = worked.month
    union all by name
    select worked.* exclude (events) from worked
    where (select coverage.events_from is null from coverage)
    union all by name
    select
        * exclude (machine, period_start, period_end, period_months),
        machine as holder,
        period_start as month
    from period_hours
    where period_months = 1
    union all by name
    select
        machine as holder,
        month,
        cost
    from reported_costs
)

select
    parts.* exclude (cost),
    numbered.unit,
    numbered.equipment_group,
    if(parts.month >= numbered.detail_from, numbered.machine, null) as machine,
    if(parts.is_idle and costed_groups.year is not null, 0, parts.cost) as cost
from parts
inner join numbered on parts.holder = numbered.machine
left join costed_groups
    on numbered.equipment_group = costed_groups.equipment_group and year(parts.month) = costed_groups.year
