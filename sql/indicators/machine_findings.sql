/*
description: The findings that concern each machine, also those on its whole unit or group.
columns: |
    equipment_id
    finding     text  As in record_findings, or open_stop for a failure with no end after 30 days.
    is_warning  flag  Its figures may mislead. Otherwise this is only a note.
    file
    sheet
    row_number
    message     text  What was found, as a sentence that does not name the machine.
*/
select
    machines.equipment_id,
    findings.finding,
    findings.finding <> 'unused_periods' as is_warning,
    null as file,
    null as sheet,
    null as row_number,
    coalesce(findings.detail, findings.finding) as message
from record_findings as findings
inner join machines on findings.subject = machines.equipment_id
