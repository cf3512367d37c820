/*
description: >
    The indicators of each of the report's scopes, in the recent window, by year, and in the last 37 months.
    Where most failures have no length, what rests on lengths is null.
key: scope, span, starts_on
nullable_key: starts_on
checks:
    hours_add_up: hours_add_up(observed_hours, up_hours + down_hours + planned_hours + external_hours)
columns: |
    scope      integer  The scope's number in report_scopes.
    span       text     recent, year or month.
    starts_on  date     First day of the year or month; null for the recent window.
    INDICATORS
    covered_share
    cost                 number       In a month, the recorded cost.
    planned_jobs         integer      In a month, the planned work that starts.
    repeat_failures
    availability_target  probability  In a month, the mean of its machines' targets; null unless all have one.
*/
with line_years as (
    select
        machines.unit,
        machines.equipment_group,
        sums.year,
        max(sums.covered_share) as covered_share,
        unnest(indicators(sums))  -- noqa: AL03, RF02
    from equipment_yearly as sums
    inner join machines on sums.equipment_id = machines.equipment_id
    group by machines.unit, machines.equipment_group, sums.year
),

parts as (
    select
        *,
        'recent' as span
    from recent_reliability
    union all by name
    select
        *,
        'year' as span
    from line_years
    union all by name
    select
        *,
        'month' as span
    from unit_monthly
    where month >= (select date_trunc('month', coverage.as_of) - interval 36 month from coverage)
),

placed as (
    select
        *,
        unnest(scope_members(unit, equipment_group)) as member
    from parts
),

totals as (
    select
        report_scopes.scope,
        report_scopes.has_lengths,
        sums.span,
        coalesce(sums.month, make_date(sums.year, 1, 1)) as starts_on,
        max(sums.covered_share) as covered_share,
        sum_cost(sums.cost) as cost,
        sum(sums.planned_jobs) as planned_jobs,
        sum(sums.repeat_failures) as repeat_failures,
        if(
            count(sums.availability_target) = count(*),
            round(ratio(fsum(sums.availability_target * sums.observed_hours), fsum(sums.observed_hours)), 9),
            null
        ) as availability_target,
        unnest(indicators(sums))  -- noqa: AL03, RF02
    from placed as sums
    inner join report_scopes on sums.member = report_scopes.member
    group by report_scopes.scope, report_scopes.has_lengths, sums.span, starts_on
)

select
    * replace (
        if(has_lengths, kg, null) as kg,
        if(has_lengths, availability, null) as availability,
        if(has_lengths, mttr_hours, null) as mttr_hours,
        if(has_lengths, down_hours, null) as down_hours
    )
from totals
