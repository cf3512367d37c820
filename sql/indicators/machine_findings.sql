/*
description: The findings that concern each machine, also those on its whole unit or group.
empty_without: open_events, record_findings
columns: |
    equipment_id
    finding     text  As in record_findings, or open_stop for a failure with no end after 30 days.
    is_warning  flag  Its figures may mislead. Otherwise this is only a note.
    file
    sheet
    row_number
    message     text  What was found, as a sentence that does not name the machine.
*/
with subjects as (
    select
        equipment_id,
        unnest(['machine', 'unit', 'group']) as scope,
        unnest([equipment_id, unit, equipment_group]) as subject
    from machines
)

select
    subjects.equipment_id,
    findings.finding,
    findings.level = 'warning' as is_warning,
    findings.file,
    findings.sheet,
    findings.row_number,
    findings.message
from subjects
inner join record_findings as findings on subjects.scope = findings.scope and subjects.subject = findings.subject
union all
select
    equipment_id,
    'open_stop' as finding,
    true as is_warning,
    file,
    sheet,
    row_number,
    concat('A failure of ', local_day(down_at), ' has no end, and counts as down time since.') as message
from open_events
where is_failure and open_days > 30
order by all
