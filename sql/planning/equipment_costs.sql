/*
description: >
    What each machine cost to maintain, and how much it was used, in each year with a record of either.
    Costs are in the money of the as-of day's year, by renewal.inflation.
key: equipment_id, year
published: true
checks:
    kinds_add_up: abs(failure_cost + planned_cost + external_cost - cost) <= 1e-5 + 1e-9 * abs(cost)
empty_without: usage_spans, yearly_costs
columns: |
    equipment_id
    year
    equipment_group
    age_years        number       Its age in the middle of its recorded service in the year; null if unknown.
    usage            number       Distance or hours run, in usage_unit; null if unknown.
    failure_cost     number       Cost of its failures; null if unknown, as where period reports give the cost.
    planned_cost     number       Cost of its planned work and overhauls; null if unknown.
    external_cost    number       The part of cost that is for external stops. It says nothing of the machine's age.
    cost             number       Cost of all its maintenance; null if unknown.
    cost_per_usage   number       Cost per unit of usage, each taken as a rate over the time that it covers. Null if one
                                  covers under half as much of the year as the other.
    recorded_cost    number       The cost as recorded, in the money of its own year.
    cost_share       probability  Share of the year that the cost is for. It is 0 if most events have no cost.
    usage_share      probability  Share of the year that the usage is for.
    usage_unit       text         km, mi or h; null if the records do not say.
    uncosted_events  integer      Its events that have no cost, and so are missing from the sums.
*/
with years as (
    select
        year,
        day_start(make_date(year, 1, 1)) as starts_at,
        day_start(make_date(year + 1, 1, 1)) as ends_at,
        any_value(year_hours) as year_hours
    from calendar_months
    group by year
),

-- A span is repeated for the years that it may touch, which is far cheaper than a join on ranges.
spans as not materialized (
    select
        *,
        unnest(range(year(starts_at - interval 1 day), year(ends_at + interval 1 day) + 1)) as year
    from usage_spans
),

parts as not materialized (
    select
        spans.machine,
        spans.year,
        spans.usage_unit,
        hours_between(greatest(spans.starts_at, years.starts_at), least(spans.ends_at, years.ends_at)) as hours,
        spans.usage * (hours / hours_between(spans.starts_at, spans.ends_at)) as usage
    from spans
    inner join years on spans.year = years.year
),

used as (
    select
        machine,
        year,
        min(usage_unit) as usage_unit,
        sum(usage::decimal(38, 6))::double as usage,
        sum_hours(hours) as hours
    from parts
    where hours > 0
    group by machine, year
),

together as (
    select
        costs.* exclude (machine, year),
        used.* exclude (machine, year),
        coalesce(costs.machine, used.machine) as machine,
        coalesce(costs.year, used.year) as year
    from yearly_costs as costs
    full join used on costs.machine = used.machine and costs.year = used.year
),

figures as (
    select
        together.*,
        machines.equipment_id,
        machines.equipment_group,
        coalesce(machines.built, machines.in_service) as born,
        years.year_hours,
        greatest(make_date(together.year, 1, 1), machines.in_service, born, coverage.first_day) as first_day,
        least(make_date(together.year + 1, 1, 1), machines.retired, coverage.as_of + 1) as end_day,
        pow(1 + getvariable('renewal.inflation'), year(coverage.as_of) - together.year) as price_rise
    from together
    inner join machines on together.machine = machines.machine
    inner join years on together.year = years.year
    cross join coverage
)

select
    equipment_id,
    year,
    equipment_group,
    usage,
    usage_unit,
    uncosted_events,
    cost as recorded_cost,
    if(first_day < end_day, (first_day - born + (end_day - first_day) / 2) / 365.25, null) as age_years,
    failure_cost * price_rise as failure_cost,
    planned_cost * price_rise as planned_cost,
    external_cost * price_rise as external_cost,
    cost * price_rise as cost,
    if(covered_hours between hours / 2 and hours * 2, ratio(cost * price_rise, usage) * (hours / covered_hours), null)
        as cost_per_usage,
    if(cost is null, null, least(covered_hours / year_hours, 1)) as cost_share,
    if(usage is null, null, least(hours / year_hours, 1)) as usage_share
from figures
