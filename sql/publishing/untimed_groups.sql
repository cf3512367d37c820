/*
description: The groups in which most failures have no length. The report leaves out their figures that rest on lengths.
key: equipment_group
columns: |
    equipment_group
*/
select subject as equipment_group from record_findings
where finding = 'no_length'
