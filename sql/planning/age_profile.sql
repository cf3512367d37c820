/*
description: >
    How each group's machines do in each year of their age. A calendar year's figures are shared between the two ages
    that a machine has in it, by time. Rates are per year covered, so a year recorded in part is not a cheap one.
key: equipment_group, age_years
published: true
columns: |
    equipment_group
    age_years           integer  Whole years of age: 0 is the first year.
    machines            integer  Machines with a record at that age.
    kg
    failures_per_year   number   Failures per machine and year.
    cost_per_year       number   Cost of maintenance per machine and year, in the money of the as-of day's year.
                                 External stops are left out.
    usage_per_year      number   Usage per machine and year, in the group's unit.
    cost_per_usage      number   Cost per unit of usage, over the machines and years that have both.
    mean_failures       number   Failures that a machine has had by the end of that year of age, on average.
    mean_failures_low   number   Lower end of the two-sided interval for that mean at confidence_level.
    mean_failures_high  number   Upper end of that interval.
    usage_unit          text     km, mi or h; null if the records do not say.
*/
with dated as (
    select
        machines.equipment_id,
        machines.equipment_group,
        coalesce(machines.built, machines.in_service) as born,
        coalesce(units.is_group_unit, false) as is_group_unit,
        greatest(machines.built, machines.in_service, coverage.first_day) as first_day,
        least(machines.retired, coverage.as_of + 1) as end_day
    from machines
    cross join coverage
    left join usage_units as units on machines.equipment_id = units.equipment_id
    where born is not null
),

recorded as (
    select
        hours.* exclude (equipment_id, year, equipment_group),
        costs.* exclude (equipment_id, year, equipment_group, age_years, cost),
        costs.cost - costs.external_cost as cost,
        coalesce(hours.equipment_id, costs.equipment_id) as equipment_id,
        coalesce(hours.year, costs.year) as year
    from equipment_yearly as hours
    full join equipment_costs as costs on hours.equipment_id = costs.equipment_id and hours.year = costs.year
),

served as (
    select
        recorded.*,
        dated.equipment_group,
        dated.is_group_unit,
        recorded.year - year(dated.born) as later_age,
        greatest(make_date(recorded.year, 1, 1), dated.first_day) as from_day,
        least(make_date(recorded.year + 1, 1, 1), dated.end_day) as to_day,
        (dated.born + to_years(later_age::integer))::date as anniversary,
        least(greatest((to_day - anniversary) / (to_day - from_day), 0), 1) as later_part,
        -- A report for a whole year says nothing of the months before the machine came.
        least(recorded.covered_share, (to_day - from_day) / dayofyear(make_date(recorded.year, 12, 31))) as watched
    from recorded
    inner join dated on recorded.equipment_id = dated.equipment_id
    where from_day < to_day
),

parts as not materialized (
    select
        *,
        unnest([later_age - 1, later_age]) as age_years,
        unnest([1 - later_part, later_part]) as part,
        if(is_group_unit and cost_per_usage is not null, usage * cost_share / usage_share, null) as costed_usage
    from served
),

-- Exact sums do not depend on the order in which threads finish.
sums as (
    select
        equipment_group,
        age_years,
        count(distinct equipment_id) as machines,
        min(usage_unit) filter (is_group_unit) as usage_unit,
        sum((part * up_hours)::decimal(30, 9))::double as up,
        sum((part * down_hours)::decimal(30, 9))::double as down,
        sum((part * counted_up_hours)::decimal(30, 9))::double as counted_up,
        sum((part * counted_down_hours)::decimal(30, 9))::double as counted_down,
        sum((part * failures)::decimal(18, 9))::double as failed,
        sum((part * untimed_failures)::decimal(18, 9))::double as untimed,
        sum((part * watched * coalesce(
            ratio(counted_up_hours + counted_down_hours, up_hours + down_hours), 1
        ))::decimal(18, 12)) filter (failures is not null)::double as counted_years,
        sum((part * cost)::decimal(30, 9)) filter (cost_share > 0)::double as cost,
        sum((part * cost_share)::decimal(18, 12))::double as cost_years,
        sum((part * usage)::decimal(30, 9)) filter (is_group_unit)::double as usage,
        sum((part * usage_share)::decimal(18, 12)) filter (is_group_unit)::double as usage_years,
        sum((part * cost)::decimal(30, 9)) filter (costed_usage is not null)::double as metered_cost,
        sum((part * costed_usage)::decimal(30, 9))::double as costed_usage
    from parts
    where part > 0
    group by equipment_group, age_years
),

-- The curve's last point within each year of age.
means as (
    select distinct on (equipment_group, age_years)
        *,
        ceil(years) - 1 as age_years
    from failure_curves
    where time_scale = 'age' and machines > 0
    order by years desc
)

select
    sums.equipment_group,
    sums.age_years,
    sums.machines,
    sums.usage_unit,
    means.mean_failures,
    means.mean_failures_low,
    means.mean_failures_high,
    readiness_coefficient(sums.up, sums.down, sums.failed, sums.untimed, sums.counted_up, sums.counted_down) as kg,
    ratio(sums.failed, sums.counted_years) as failures_per_year,
    ratio(sums.cost, sums.cost_years) as cost_per_year,
    ratio(sums.usage, sums.usage_years) as usage_per_year,
    ratio(sums.metered_cost, sums.costed_usage) as cost_per_usage
from sums
left join means on sums.equipment_group = means.equipment_group and sums.age_years = means.age_years
