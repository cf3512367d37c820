/*
description: The given transitions in force.
key: from_stage, to_stage
empty_without: loaded_transitions
columns: |
    from_stage    text    The stage left.
    to_stage      text    The stage entered.
    rate_per_day  number  Moves per day spent in from_stage.
    probability   number  Chance of the move in a one-day step.
    file
    row_number
*/
select
    entries.*,
    versions.file
from loaded_transitions as entries
inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
qualify row_number() over (
    partition by entries.from_stage, entries.to_stage order by versions.load_order desc, entries.row_number desc
) = 1
