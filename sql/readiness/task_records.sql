/*
description: The tasks in force. A row without a group stands for all its unit's lines.
key: task, unit, equipment_group
nullable_key: equipment_group
empty_without: loaded_tasks
columns: |
    task      text     The task's name.
    unit
    equipment_group
    starts    date     Its first day.
    ends      date     Its last day; null for a moment.
    required  integer  Machines that must be ready, if that differs from the line.
    file
    row_number
*/
select
    entries.*,
    versions.file
from loaded_tasks as entries
inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
qualify row_number() over (
    partition by entries.task, entries.unit, entries.equipment_group
    order by versions.load_order desc, entries.row_number desc
) = 1
