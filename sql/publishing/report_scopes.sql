/*
description: >
    What the report has totals for: the whole fleet, its 2,000 largest groups, its 2,000 largest units, and each pair of
    a unit and a group if there are at most 2,000. A unit has a row for itself and one for each unit below it.
key: scope, member
columns: |
    scope        integer  The scope's number: 0 for the whole fleet.
    kind         text     fleet, group, unit or pair.
    name         text     Its name in words.
    of_unit      text     The unit that it is limited to; null for all.
    of_group     text     The group that it is limited to; null for all.
    member       text     What belongs to the scope, as the macro scope_members names it.
    of_kind      integer  How many of this kind the fleet has, those left out too.
    has_lengths  flag     At most half of its machines are in groups whose failures mostly have no length.
*/
with lines as (
    select
        machines.unit,
        machines.equipment_group,
        count(*) as machines,
        count_if(machines.is_in_service) as in_service,
        count(untimed_groups.equipment_group) as untimed
    from machines
    left join untimed_groups on machines.equipment_group = untimed_groups.equipment_group
    group by all
),

units as (
    select
        above.unit as of_unit,
        below.unit
    from unit_tree as above
    inner join unit_tree as below on above.position <= below.position and above.end_position > below.position
    where above.depth > 0
),

-- A decision may add a group that a unit does not hold yet.
pairs as (
    select
        unit,
        equipment_group
    from lines
    union
    select
        unit,
        equipment_group
    from settled_additions
),

members as (
    select
        'fleet' as kind,
        null as of_unit,
        null as of_group,
        'fleet' as member
    union
    select
        'group' as kind,
        null as of_unit,
        equipment_group,
        scope_members(unit, equipment_group)[2] as member
    from lines
    union all
    select
        'unit' as kind,
        of_unit,
        null as of_group,
        scope_members(unit, '')[3] as member
    from units
    union all
    select
        'pair' as kind,
        units.of_unit,
        pairs.equipment_group,
        scope_members(pairs.unit, pairs.equipment_group)[4] as member
    from pairs
    inner join units on pairs.unit = units.unit
    where (select count(distinct lines.equipment_group) from lines) > 1
),

held as (
    select
        *,
        unnest(scope_members(unit, equipment_group)) as member
    from lines
),

largest as (
    select
        members.kind,
        members.of_unit,
        members.of_group,
        count(*) over (partition by members.kind) as of_kind,
        coalesce(2 * sum(held.untimed) <= sum(held.machines), true) as has_lengths
    from members
    left join held on members.member = held.member
    group by members.kind, members.of_unit, members.of_group
    qualify if(
        members.kind = 'pair',
        of_kind <= 2000,
        row_number() over (
            partition by members.kind order by sum(held.in_service) desc, members.of_unit asc, members.of_group asc
        ) <= 2000
    )
)

select
    largest.*,
    members.member,
    if(largest.kind = 'fleet', 'Whole fleet', concat_ws(' · ', largest.of_unit, largest.of_group)) as name,
    dense_rank() over (order by largest.kind, lower(name), largest.of_unit, largest.of_group) - 1 as scope
from members
inner join largest
    on members.of_unit is not distinct from largest.of_unit and members.of_group is not distinct from largest.of_group
