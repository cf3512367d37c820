/*
description: Every machine, from the register or else from its usable records, with the dates that are stated for it.
key: equipment_id
columns: |
    equipment_id
    equipment_group
    unit
    in_service        date     The register's.
    retired           date     The register's. It may lie after the as-of day, unless as_of is stated.
    built             date     The register's.
    is_on_order       flag     Its status means that it has not been delivered.
    is_registered     flag     It is in a register.
    is_disposed       flag     Its status means that it is gone.
    is_exit_stated    flag     The register says whether it has left.
    has_periods_only  flag     Period reports give its hours, and it has no events.
*/
with recorded as (
    select
        equipment_id,
        arg_max(equipment_group, (named_at, equipment_group)) as equipment_group,
        arg_max(unit, (named_at, unit)) as unit,
        bool_or(gives_hours) and not bool_or(record_kind = 'events') as has_periods_only
    from signs_of_life
    where is_counted
    group by equipment_id
)

select
    coalesce(register.equipment_id, recorded.equipment_id) as equipment_id,
    coalesce(register.equipment_group, recorded.equipment_group, 'ungrouped') as equipment_group,
    coalesce(register.unit, recorded.unit, 'fleet') as unit,
    register.in_service,
    register.retired,
    register.built,
    coalesce(register.is_on_order, false) as is_on_order,
    register.equipment_id is not null as is_registered,
    coalesce(register.is_disposed, false) as is_disposed,
    coalesce(register.is_exit_stated, false) as is_exit_stated,
    coalesce(recorded.has_periods_only, false) as has_periods_only
from equipment_records as register
full join recorded on register.equipment_id = recorded.equipment_id
where
    recorded.equipment_id is not null
    or coalesce(register.in_service < (select cutoff.known_before_day from cutoff), true)
