/*
description: The parts in force. A row without a group is for every group that has no row of its own for the component.
key: part
empty_without: loaded_parts
columns: |
    part             integer  The part's number within this run.
    equipment_group
    component
    component_key    text     The component in lower case, by which events are matched.
    price            number   The price of one; null if its currency has no rate.
    lead_days        number   Calendar days from ordering one to having it.
    stock            integer  How many the store holds; null if not stated.
    demand_per_year  number   How many are used in a year; null if not stated.
    is_repeated      flag     An earlier row of the same sheet has the same group and component, and is not used.
    file
    row_number
*/
with latest as (
    select
        entries.*,
        versions.file,
        lower(entries.component) as component_key,
        count(*) over (partition by entries.load_id, entries.equipment_group, component_key) > 1 as is_repeated
    from loaded_parts as entries
    inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
    qualify row_number() over (
        partition by entries.equipment_group, component_key order by versions.load_order desc, entries.row_number desc
    ) = 1
)

select
    *,
    row_number() over (order by equipment_group, component_key) as part
from latest
