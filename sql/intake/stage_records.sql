/*
description: The stage histories in force, with nothing after a stated as_of.
per_machine: true
columns: |
    equipment_id
    stage
    entered_at  instant  When the machine entered the stage.
*/
select
    stages.equipment_id,
    stages.entered_at,
    arg_max(stages.stage, (versions.load_order << 32) + stages.row_number) as stage
from loaded_stages as stages
inner join file_versions as versions on stages.load_id = versions.load_id
where
    coalesce(stages.entered_at < versions.kept_before, true)
    and stages.entered_at < (select cutoff.known_before from cutoff)
group by stages.equipment_id, stages.entered_at
