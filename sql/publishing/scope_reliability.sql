/*
description: The indicators of each of the report's scopes, in the recent window, by year and, but for units, by month.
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
*/
with unit_years as (
    select
        machines.unit,
        sums.year,
        max(sums.covered_share) as covered_share,
        unnest(indicators(sums))  -- noqa: AL03, RF02
    from equipment_yearly as sums
    inner join machines on sums.equipment_id = machines.equipment_id
    group by machines.unit, sums.year
),

parts as (
    select
        *,
        'recent' as span,
        unnest(['fleet', 'group:' || equipment_group, 'unit:' || unit]) as member
    from recent_reliability
    union all by name
    select
        *,
        'year' as span,
        unnest(['fleet', 'group:' || equipment_group]) as member
    from group_yearly
    union all by name
    select
        *,
        'year' as span,
        'unit:' || unit as member
    from unit_years
    union all by name
    select
        *,
        'month' as span,
        unnest(['fleet', 'group:' || equipment_group]) as member
    from group_monthly
)

select
    report_scopes.scope,
    sums.span,
    coalesce(sums.month, make_date(sums.year, 1, 1)) as starts_on,
    max(sums.covered_share) as covered_share,
    unnest(indicators(sums))  -- noqa: AL03, RF02
from parts as sums
inner join report_scopes on sums.member = report_scopes.member
group by report_scopes.scope, sums.span, starts_on
