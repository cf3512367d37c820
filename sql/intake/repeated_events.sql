/*
description: >
    What becomes of each row of events that shares its identity with another.
key: load_id, row_number
per_machine: true
empty_without: alike_events
columns: |
    load_id
    row_number
    equipment_id  text  The id as the row writes it.
    fate        text    replaced, line (it stands, and its cost is on another line of its order) or kept.
    component   text    Its own, or else the one that the other lines of its order name.
    order_cost  number  For a kept row, the cost of all the lines that it stands for.
*/
with kept as not materialized (
    select
        events.*,
        versions.load_order,
        versions.file,
        versions.sheet,
        versions.repeated,
        versions.overrides,
        versions.kept_before < timestamp '9000-01-01' as is_history,
        events.up_at is not null or events.is_finished or events.kind_class = 'ignored' as has_ended,
        (versions.overrides::bigint << 62) + versions.version_order as precedence,
        (versions.load_order << 32) + events.row_number as position,
        if(events.event_id is null, events.down_at, null) as unnumbered_at
    from alike_events as events
    inner join file_versions as versions on events.load_id = versions.load_id
    where coalesce(events.down_at < versions.kept_before, true)
),

repeats as materialized (
    select
        *,
        precedence = max(precedence) over same_identity as is_last,
        max(down_at) over same_identity > min(down_at) over same_identity + interval 90 day as is_spread
    from kept
    window same_identity as (partition by equipment_id, event_id, unnumbered_at)
    qualify count(*) over same_identity > 1
),

-- Numbers start again each year, so a later row of another file, far away in time, is another order. Within one file's
-- name that holds only for last year's history under this year's export, unless just the year was put right.
numbered_again as (
    select
        own.load_id,
        own.row_number
    from repeats as own
    inner join repeats as later
        on own.equipment_id = later.equipment_id and own.event_id = later.event_id and own.precedence < later.precedence
    where own.is_spread and later.is_spread and own.has_ended
    group by own.load_id, own.row_number
    having bool_and(coalesce(
        later.has_ended and not later.overrides
        and abs(epoch(later.down_at - own.down_at)) > 90 * 86400
        and (own.file <> later.file or (
            own.is_history and year(own.down_at) < year(later.down_at)
            and strftime(own.down_at, '%m%d') <> strftime(later.down_at, '%m%d')
        )),
        false
    ))
),

candidates as materialized (
    select
        repeats.*,
        repeats.is_last or again.load_id is not null as is_latest
    from repeats
    left join numbered_again as again on repeats.load_id = again.load_id and repeats.row_number = again.row_number
),

-- Two sources may read one row, and one of them may leave it out.
read_once as (
    select * from candidates
    where is_latest and event_id is not null
    qualify row_number() over (
        partition by equipment_id, event_id, precedence, sheet, row_number order by kind_class <> 'ignored' desc, position desc
    ) = 1
),

without_copies as (
    select * from read_once
    qualify case repeated
        when 'add' then true
        when 'last' then position = max(position) over (partition by equipment_id, event_id, precedence)
        else position = max(position) over (partition by equipment_id, event_id, precedence, row_hash)
    end
),

-- Rows with the same times and status are the lines of one spell.
lined as (
    select
        *,
        max(position) over (partition by equipment_id, event_id, precedence, down_at, up_at, status) as spell
    from without_copies
),

-- Of spells that start together, the last is a revision of the others.
revised as (
    select * from lined
    qualify repeated = 'add' or spell = max(spell) over (partition by equipment_id, event_id, precedence, down_at)
),

compared as (
    select
        *,
        up_at is not null and down_at is not null and coalesce(down_at >= max(up_at) over (
            partition by equipment_id, event_id, precedence order by down_at
            range between unbounded preceding and current row exclude group
        ), true) as is_apart
    from revised
),

standing as (
    select * from compared
    window same_order as (partition by equipment_id, event_id, precedence)
    qualify repeated = 'add' or bool_and(is_apart) over same_order or spell = max(spell) over same_order
),

named as (
    select
        * exclude (component),
        min(component) over same_spell = max(component) over same_spell as names_one,
        coalesce(component, if(names_one, min(component) over same_spell, null)) as component
    from standing
    window same_spell as (partition by equipment_id, event_id, precedence, spell)
),

-- Lines that name different components each stay an event, so that each component keeps its cost.
orders as (
    select
        load_id,
        row_number,
        component,
        if(position = min(position) over same_work, 'kept', 'line') as fate,
        round(fsum(cost) over same_work, 6) as order_cost
    from named
    window same_work as (partition by equipment_id, event_id, precedence, spell, kind_class, component)
),

-- A row without an id gives way to one with an id, from another file, that says the same.
twins as (
    select distinct
        unnumbered.load_id,
        unnumbered.row_number,
        unnumbered.written_id as equipment_id
    from kept as numbered
    inner join kept as unnumbered
        on numbered.equipment_id = unnumbered.equipment_id and numbered.down_at = unnumbered.down_at
    left join orders on numbered.load_id = orders.load_id and numbered.row_number = orders.row_number
    where
        numbered.event_id is not null
        and unnumbered.event_id is null
        and unnumbered.kind_class not in ('ignored', 'seen')
        and numbered.kind_class <> 'ignored'
        and numbered.file <> unnumbered.file
        and numbered.up_at is not distinct from unnumbered.up_at
        and (unnumbered.cost is not distinct from numbered.cost or unnumbered.cost = orders.order_cost)
)

select
    candidates.load_id,
    candidates.row_number,
    candidates.written_id as equipment_id,
    orders.component,
    coalesce(orders.fate, 'replaced') as fate,
    if(orders.fate = 'kept', orders.order_cost, null) as order_cost
from candidates
left join orders on candidates.load_id = orders.load_id and candidates.row_number = orders.row_number
where candidates.event_id is not null or not candidates.is_latest
union
select
    load_id,
    row_number,
    equipment_id,
    null as component,
    'replaced' as fate,
    null as order_cost
from twins
