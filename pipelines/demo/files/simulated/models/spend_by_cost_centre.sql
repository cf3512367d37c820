/*
description: What the plan orders for each cost centre in each plan year.
key: cost_centre, order_year
columns: |
    cost_centre  text     The cost centre that pays for the unit's machines.
    order_year   integer  The plan year in which they are ordered and paid for.
    machines     integer  Machines replaced, overhauled or added.
    spend        number   What they cost before any grant.
*/
-- An example of the fleet's own SQL. Every run publishes it as models.spend_by_cost_centre.
select
    coalesce(centres.cost_centre, 'Not assigned') as cost_centre,
    plan.order_year,
    sum(plan.machines) as machines,
    sum(plan.cost) as spend
from capital_plan as plan
left join models.cost_centres as centres on plan.unit = centres.unit
group by all
order by all
