/*
description: This run's rows of readiness_history. Kg and the machines due include the units below.
key: unit
columns: |
    unit
    kg            probability  Kg over the recent window.
    readiness     probability  Its readiness.
    grade         text         Its grade.
    machines_due  integer      Machines due within the plan's years.
*/
with own as (
    select
        sums.unit,
        count(renewal_needs.due_year) as machines_due,
        unnest(indicators(sums))  -- noqa: AL03, RF02
    from recent_reliability as sums
    left join renewal_needs on sums.equipment_id = renewal_needs.equipment_id
    group by sums.unit
),

with_those_below as (
    select
        above.unit,
        sum(sums.machines_due) as machines_due,
        unnest(indicators(sums))  -- noqa: AL03, RF02
    from own as sums
    inner join unit_tree as below on sums.unit = below.unit
    inner join unit_tree as above on above.position <= below.position and above.end_position > below.position
    group by above.unit
)

select
    unit_tree.unit,
    unit_readiness.readiness,
    unit_readiness.grade,
    totals.kg,
    coalesce(totals.machines_due, 0) as machines_due
from unit_tree
left join with_those_below as totals on unit_tree.unit = totals.unit
left join unit_readiness on unit_tree.unit = unit_readiness.unit
