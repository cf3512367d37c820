/*
description: >
    Each group's indicators in each month, from events and monthly reports.
    Reports of a quarter or a year are not spread over months.
key: equipment_group, month
published: true
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
    hours_not_negative: least(up_hours, down_hours, planned_hours) >= 0
columns: |
    equipment_group
    month  date  First day of the month, in the fleet's time zone.
    INDICATORS
    DETAIL
    covered_share
*/
with windows as (
    select
        equipment_group,
        calendar,
        events_from,
        events_to,
        work_from,
        work_to,
        count(*) as machines
    from machine_windows
    group by all
),

observed as (
    select
        windows.equipment_group,
        months.month,
        -- A double would round the microseconds of a large group, and a bigint could overflow.
        sum(windows.machines::hugeint * overlap(windows.work_from, windows.work_to, months.work_start, months.work_end))
            as span,
        hours_between(
            greatest(min(windows.events_from), months.starts_at), least(max(windows.events_to), months.ends_at)
        ) as covered_hours
    from windows
    inner join calendar_months as months
        on
            windows.calendar = months.calendar
            and windows.events_from < months.ends_at
            and windows.events_to > months.starts_at
    group by windows.equipment_group, months.month, months.starts_at, months.ends_at
),

stopped as (
    select
        equipment_group,
        month,
        sum(down::hugeint) as down,
        sum(planned::hugeint) as planned,
        sum(external::hugeint) as external,
        sum(stored::hugeint) as stored,
        sum(failed) as failed,
        sum(untimed) as untimed
    from stop_sums
    where month is not null
    group by all
),

sums as (
    select
        observed.equipment_group,
        observed.month,
        observed.covered_hours,
        unnest(event_sums(
            observed.span, stopped.down, stopped.planned, stopped.failed, stopped.untimed,
            external := stopped.external, stored := stopped.stored
        ))
    from observed
    left join stopped on observed.equipment_group = stopped.equipment_group and observed.month = stopped.month
    union all by name
    select
        periods.* exclude (machine, period_start, period_end, period_months),
        periods.period_start as month,
        machines.equipment_group
    from period_hours as periods
    inner join machines on periods.machine = machines.machine
    where periods.period_months = 1
)

select
    sums.equipment_group,
    sums.month,
    max(sums.covered_hours) / any_value(hours_between(months.starts_at, months.ends_at)) as covered_share,
    unnest(indicators(sums))
from sums
inner join calendar_months as months on sums.month = months.month and months.calendar = 0
group by sums.equipment_group, sums.month
