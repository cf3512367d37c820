/*
description: The values that `changes` compares from one published run to the next. A machine that is up has no row.
key: subject, measure
columns: |
    subject  text  The unit, machine or group.
    measure  text  grade, due_year, year, is_down or finding.
    value    text  Its value in this run.
*/
-- Only columns that every release has published are read, so that this also runs on an earlier release's warehouse.
select
    unit as subject,
    'grade' as measure,
    grade as value
from unit_readiness
where grade is not null
union all
select
    equipment_id as subject,
    'due_year' as measure,
    due_year::varchar as value
from renewal_needs
where due_year is not null
union all
select
    equipment_id as subject,
    'year' as measure,
    coalesce(year::varchar, 'unfunded') as value
from renewal_plan
where cycle = 1
union all
select
    equipment_id as subject,
    'is_down' as measure,
    'true' as value
from equipment_reliability
where is_down and is_in_service
union all
select
    subject,
    'finding' as measure,
    string_agg(distinct finding, ', ' order by finding) as value
from record_findings
where subject is not null
group by subject
