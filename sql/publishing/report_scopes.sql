/*
description: >
    What the report can be filtered by: the whole fleet, its 300 largest groups and its 300 largest units.
    A unit has a row for itself and one for each unit below it.
key: scope, member
columns: |
    scope    integer  The scope's number: 0 for the whole fleet, then groups and units by name.
    kind     text     fleet, group or unit.
    name     text     The name of the group or unit.
    member   text     What belongs to the scope: fleet, group:NAME or unit:NAME.
    of_kind  integer  How many of this kind the fleet has, those left out too.
*/
with members as (
    select
        'fleet' as kind,
        'Whole fleet' as name,
        'fleet' as member
    union
    select
        'group' as kind,
        equipment_group,
        'group:' || equipment_group as member
    from machines
    union all
    select
        'unit' as kind,
        above.unit,
        'unit:' || below.unit as member
    from unit_tree as above
    inner join unit_tree as below on above.position <= below.position and above.end_position > below.position
    where above.depth > 0
),

held as (
    select
        unnest(['group:' || equipment_group, 'unit:' || unit]) as member,
        is_in_service
    from machines
),

largest as (
    select
        members.kind,
        members.name,
        count(*) over (partition by members.kind) as of_kind
    from members
    left join held on members.member = held.member and held.is_in_service
    group by members.kind, members.name
    qualify row_number() over (partition by members.kind order by count(held.member) desc, members.name asc) <= 300
)

select
    members.*,
    largest.of_kind,
    dense_rank() over (order by members.kind, lower(members.name), members.name) - 1 as scope
from members
inner join largest on members.kind = largest.kind and members.name = largest.name
