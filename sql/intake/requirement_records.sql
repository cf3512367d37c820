/*
description: The requirement lines in force. A row without a group only places its unit.
key: unit, equipment_group
nullable_key: equipment_group
empty_without: loaded_requirements
columns: |
    unit
    parent_unit    text     The unit above it, if this row names one.
    equipment_group
    authorised     integer  Machines that the unit should hold.
    required       integer  Machines that must be ready.
    mission_hours  number   Length of the mission, in hours.
    load_order     integer  Rises with each later load.
    file
    row_number
*/
select
    entries.*,
    versions.file,
    versions.load_order
from loaded_requirements as entries
inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
qualify row_number() over (
    partition by entries.unit, entries.equipment_group order by versions.load_order desc, entries.row_number desc
) = 1
