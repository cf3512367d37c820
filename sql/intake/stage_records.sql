/*
description: The stage histories in force, with nothing after a stated as_of. A part's stages are not its machine's.
per_machine: true
empty_without: loaded_stages
columns: |
    equipment_id
    stage
    entered_at  instant  When the machine entered the stage.
*/
select
    stages.entered_at,
    coalesce(ids.machine_id, stages.equipment_id) as equipment_id,
    arg_max(
        stages.stage, (versions.overrides::bigint << 62) + (versions.load_order << 32) + stages.row_number
    ) as stage
from loaded_stages as stages
inner join file_versions as versions on stages.load_id = versions.load_id
inner join usable_dates as usable on versions.record_kind = usable.record_kind
left join machine_ids as ids
    on stages.equipment_id = ids.recorded_id and stages.entered_at >= ids.from_at and stages.entered_at < ids.to_at
where
    coalesce(stages.entered_at < versions.kept_before, true)
    and stages.entered_at < (select cutoff.known_before from cutoff)
    and stages.entered_at >= usable.from_at and stages.entered_at < usable.to_at
    and ids.is_part is not true
group by all
