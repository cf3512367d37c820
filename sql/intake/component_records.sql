/*
description: The components in force.
key: equipment_group, component
empty_without: loaded_components
columns: |
    equipment_group
    component
    parts                integer      Number of parts in it.
    importance           probability  Chance that its failure fails the machine.
    failure_probability  probability  Chance that it fails.
    cut_sets             text         Labels of the cut sets that it is in, separated by spaces.
    file
    row_number
*/
select
    entries.*,
    versions.file
from loaded_components as entries
inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
qualify row_number() over (
    partition by entries.equipment_group, entries.component order by versions.load_order desc, entries.row_number desc
) = 1
