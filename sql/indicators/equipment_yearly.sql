/*
description: Each machine's indicators in each calendar year that its records cover.
key: equipment_id, year
published: true
per_machine: true
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
    hours_not_negative: least(up_hours, down_hours, planned_hours) >= 0
columns: |
    equipment_id
    year
    equipment_group
    INDICATORS
    DETAIL
    covered_share
*/
with working_years as (
    select
        calendar,
        year,
        any_value(year_hours) as year_hours,
        min(starts_at) as starts_at,
        max(ends_at) as ends_at,
        min(work_start) as work_start,
        max(work_end) as work_end
    from calendar_months
    group by calendar, year
),

observed as (
    select
        windows.machine,
        years.year,
        hours_between(greatest(windows.events_from, years.starts_at), least(windows.events_to, years.ends_at))
            as covered_hours,
        overlap(windows.work_from, windows.work_to, years.work_start, years.work_end) as span
    from machine_windows as windows
    inner join working_years as years
        on
            windows.calendar = years.calendar
            and windows.events_from < years.ends_at
            and windows.events_to > years.starts_at
),

sums as (
    select
        observed.machine,
        observed.year,
        observed.covered_hours * (1 - coalesce(ratio(stops.stored, observed.span), 0)) as covered_hours,
        unnest(event_sums(
            observed.span, stops.down, stops.planned, stops.failed, stops.untimed,
            external := stops.external, stored := stops.stored
        ))
    from observed
    left join yearly_stops as stops on observed.machine = stops.machine and observed.year = stops.year
    union all by name
    select
        * exclude (period_start, period_end, period_months),
        year(period_start) as year
    from period_hours
),

yearly as (
    select
        sums.machine,
        sums.year,
        sum_hours(sums.covered_hours) as covered_hours,
        indicators(sums) as figures
    from sums
    group by sums.machine, sums.year
)

select
    machines.equipment_id,
    machines.equipment_group,
    yearly.year,
    least(yearly.covered_hours / years.year_hours, 1) as covered_share,
    unnest(yearly.figures)
from yearly
inner join machines on yearly.machine = machines.machine
inner join working_years as years on yearly.year = years.year and years.calendar = 0
