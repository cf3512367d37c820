/*
description: The findings that concern each machine, also those on its whole unit or group.
columns: |
    equipment_id
    finding     text  As in record_findings; open_stop for a failure with no end after 30 days; or unknown_status.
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
),

-- The status that most of a fleet has is its word for in service, whatever the language.
odd_statuses as (
    select register.*
    from equipment_records as register
    inner join machines on register.equipment_id = machines.equipment_id
    where machines.is_in_service
    qualify
        register.has_odd_status
        and count(*) over (partition by register.status) <= greatest(count(*) over () / 2, 4)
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
union all
select
    register.equipment_id,
    'unknown_status' as finding,
    true as is_warning,
    versions.file,
    versions.sheet,
    register.row_number,
    concat('It counts as in service, but has the status "', register.status, '" and no recent record.') as message
from odd_statuses as register
inner join file_versions as versions on register.load_id = versions.load_id
anti join signs_of_life as signs
    on register.equipment_id = signs.equipment_id and signs.last_at >= (select coverage.recent_from from coverage)
order by all
