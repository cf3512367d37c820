/*
description: The measurements in force. For each group and parameter, they are the set that was loaded last.
empty_without: loaded_measurements
columns: |
    equipment_group
    parameter    text    What was measured.
    value        number  One measurement.
    lower_limit  number  Lowest acceptable value.
    upper_limit  number  Highest acceptable value.
    known_mean   number  The mean, if it is known beforehand.
    known_sigma  number  The standard deviation, if it is known beforehand.
    file
    row_number
*/
select
    entries.*,
    versions.file
from loaded_measurements as entries
inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
qualify rank() over (partition by entries.equipment_group, entries.parameter order by versions.version_order desc) = 1
