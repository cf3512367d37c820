/*
description: The renewal plan by year for each of the report's scopes. The whole fleet's rows equal renewal_years.
key: scope, year
empty_without: renewal_years
columns: |
    scope            integer      The scope's number in report_scopes.
    year
    budget           number       The year's budget; null for a group or a unit, which has none of its own.
    due              integer      Machines that come due in the year; in the first, also those already due.
    chosen           integer      Those of them that are renewed only to raise readiness.
    renewed          integer      Renewals in the year.
    ordered          integer      Renewals ordered in the year.
    added            integer      Machines added in the year.
    spend            number       Cost of the year's orders; null if there are some and none has one.
    unpriced         integer      The year's orders that have no cost.
    backlog          integer      Machines due and not renewed by the year's end.
    kg_with_plan     probability  Mean forecast Kg of the machines if the plan is carried out.
    kg_without_plan  probability  Mean forecast Kg of the same machines if none is renewed.
*/
with renewals as (
    select
        unnest(scope_members(unit, equipment_group)) as member,
        due_year,
        year,
        order_year,
        count_if(action <> 'add') as machines,
        count_if(action = 'add') as added,
        count(*) - count(cost) as unpriced,
        sum(cost::decimal(38, 6)) as cost,
        count_if(due_by = 'readiness' and action <> 'add') as chosen
    from purchases
    group by equipment_group, unit, due_year, year, order_year
),

planned as (
    select
        report_scopes.scope,
        years.year,
        sum(renewals.machines) filter (renewals.due_year = years.year) as due,
        sum(renewals.chosen) filter (renewals.due_year = years.year) as chosen,
        sum(renewals.machines) filter (renewals.year = years.year) as renewed,
        sum(renewals.machines) filter (renewals.order_year = years.year) as ordered,
        sum(renewals.added) filter (renewals.year = years.year) as added,
        count(*) filter (renewals.order_year = years.year) as orders,
        sum(renewals.cost) filter (renewals.order_year = years.year) as spend,
        sum(renewals.unpriced) filter (renewals.order_year = years.year) as unpriced,
        sum(renewals.machines) filter (
            renewals.due_year <= years.year and coalesce(renewals.year > years.year, true)
        ) as backlog
    from renewals
    inner join report_scopes on renewals.member = report_scopes.member
    cross join renewal_years as years
    group by report_scopes.scope, years.year
),

forecasts as (
    select
        unnest(scope_members(machines.unit, machines.equipment_group)) as member,
        outlook.year,
        count(outlook.kg_with_plan) as machines,
        fsum(outlook.kg_with_plan) as with_plan,
        fsum(outlook.kg_without_plan) as without_plan
    from machine_outlook as outlook
    inner join machines on outlook.equipment_id = machines.equipment_id
    group by machines.equipment_group, machines.unit, outlook.year
),

ahead as (
    select
        report_scopes.scope,
        forecasts.year,
        sum(forecasts.machines) filter (report_scopes.has_lengths) as known,
        round(ratio(fsum(forecasts.with_plan), known), 12) as kg_with_plan,
        round(ratio(fsum(forecasts.without_plan), known), 12) as kg_without_plan
    from forecasts
    inner join report_scopes on forecasts.member = report_scopes.member
    group by report_scopes.scope, forecasts.year
)

select
    ahead.*,
    if(ahead.scope = 0, renewal_years.budget, null) as budget,
    coalesce(planned.due, 0) as due,
    coalesce(planned.chosen, 0) as chosen,
    coalesce(planned.renewed, 0) as renewed,
    coalesce(planned.ordered, 0) as ordered,
    coalesce(planned.added, 0) as added,
    if(planned.orders > 0, planned.spend, 0) as spend,
    coalesce(planned.unpriced, 0) as unpriced,
    coalesce(planned.backlog, 0) as backlog
from ahead
inner join renewal_years on ahead.year = renewal_years.year
left join planned on ahead.scope = planned.scope and ahead.year = planned.year
