/*
description: >
    Each distinct entry that a register has had for a number. Entries whose times in service overlap describe one
    machine, and the one loaded last is in force. Entries that do not overlap are different machines.
empty_without: loaded_equipment
columns: |
    load_id
    row_number
    recorded_id       text     The number as the records write it.
    machine_id        text     The equipment_id that it gets; null if the entry is not in force.
    precedence        integer  Among the entries of a number, 1 beats 2.
    is_in_force       flag     No entry that beats it overlaps it.
    equipment_group
    unit
    in_service        date     First day in service.
    retired           date     First day out of service for good, also if that comes after a stated as_of.
    built             date     The day from which its age counts, if it was bought used; null if none is stated.
    life_limit        number   Meter reading at which life is used up.
    life_limit_unit   text     Its unit: km, mi or h; null if none is stated.
    life_years        number   Age at which life is used up, in years.
    replacement_cost  number   Cost of a new machine.
    overhaul_cost     number   Cost of an overhaul.
    status            text     The status as written.
    is_disposed       flag     Its status means that it is gone.
    is_on_order       flag     Its status means that it has not been delivered.
    has_odd_status    flag     It has a status, and that is not understood.
    former_id         text     The ids that it had before, separated by semicolons.
    part_of           text     The machine that this one is a part of.
    criticality       number   How much a year of late renewal weighs.
    replace_in        integer  The year of replacement that the owner has set.
    purchase_cost     number   What it cost when it was bought.
    sale_price        number   What it was sold for.
    unconverted       text     The currency of a sum that was left blank, because it has no rate.
    has_dropped_out   flag     The latest edition of its register does not list it.
    is_blanked        flag     Another file or sheet gives it more values than this entry has.
*/
-- A year in two digits is of the century before if it would lie over two years past the records.
with in_century as (
    select
        * replace (
            if(
                has_short_year and in_service - interval 2 year > (
                    select coalesce(any_value(cutoff.stated_as_of), max(usable_dates.last_at))
                    from cutoff cross join usable_dates
                ),
                (in_service - interval 100 year)::date,
                in_service
            ) as in_service
        )
    from loaded_equipment
),

listed as (
    select
        entries.* exclude (equipment_id),
        entries.equipment_id as recorded_id,
        versions.is_superseded as has_dropped_out,
        versions.missing_on,
        (versions.overrides::bigint << 62) + ((not versions.is_superseded)::bigint << 61)
        + (versions.load_order << 32) + entries.row_number as rank_key,
        list_count(list_value(
            entries.equipment_group, entries.unit, entries.in_service::varchar, entries.retired::varchar,
            entries.life_limit::varchar, entries.life_years::varchar, entries.replacement_cost::varchar,
            entries.overhaul_cost::varchar
        )) as filled
    from in_century as entries
    inner join file_versions as versions on entries.load_id = versions.load_id and versions.is_in_force
),

-- A nightly register repeats itself, so its copies go before entries are compared in pairs.
different as (
    select
        *,
        max(if(has_dropped_out, 0, filled)) over alike as most_filled
    from listed
    window alike as (partition by recorded_id, unit, in_service, retired, is_disposed)
    qualify rank_key = max(rank_key) over alike
),

claims as (
    select
        recorded_id,
        in_service,
        unnest(former_ids(former_id)) as former_id
    from different
    where former_id is not null
),

-- A renumbered machine's entry under its old id is no second machine.
present as (
    select different.* from different
    anti join claims
        on
            different.recorded_id = claims.former_id and different.recorded_id <> claims.recorded_id
            and (different.has_dropped_out or (different.in_service = claims.in_service and different.former_id is null))
),

-- A machine that was sold on an unknown day had gone when its number was given to the next.
successors as (
    select
        gone.recorded_id,
        gone.rank_key,
        min(later.in_service) as in_service
    from present as gone
    inner join present as later on gone.recorded_id = later.recorded_id and gone.in_service < later.in_service
    where gone.is_disposed and gone.retired is null and not later.is_disposed and not later.has_dropped_out
    group by all
),

spans as (
    select
        present.* replace (coalesce(present.retired, successors.in_service) as retired),
        coalesce(present.in_service, '-infinity') as first_day,
        coalesce(present.retired, successors.in_service, 'infinity') as end_day
    from present
    left join successors on present.recorded_id = successors.recorded_id and present.rank_key = successors.rank_key
),

overlapping as (
    select
        own.recorded_id,
        own.rank_key,
        max(other.rank_key) = own.rank_key as is_in_force,
        own.filled < max(other.most_filled) as is_blanked
    from spans as own
    inner join spans as other on own.recorded_id = other.recorded_id
    where own.first_day = other.first_day or (own.first_day < other.end_day and other.first_day < own.end_day)
    group by own.recorded_id, own.rank_key, own.filled
),

-- The successor of a machine is unknown while it has not arrived by a stated as_of.
judged as (
    select
        spans.*,
        overlapping.is_blanked,
        overlapping.is_in_force and (
            spans.first_day < (select cutoff.known_before_day from cutoff)
            or spans.first_day = min(if(overlapping.is_in_force, spans.first_day, null)) over same_number
        ) as is_in_force
    from spans
    inner join overlapping on spans.recorded_id = overlapping.recorded_id and spans.rank_key = overlapping.rank_key
    window same_number as (partition by spans.recorded_id)
)

select
    * replace (
        coalesce(retired, if(missing_on is null or is_disposed, null, greatest(missing_on, in_service))) as retired
    ),
    row_number() over (partition by recorded_id order by rank_key desc) as precedence,
    case
        when not is_in_force then null
        when first_day = max(first_day) over (partition by recorded_id, is_in_force) then recorded_id
        when count(*) over (partition by recorded_id, is_in_force, year(retired)) = 1
            then concat(recorded_id, ' (retired ', year(retired), ')')
        else concat(recorded_id, ' (retired ', retired, ')')
    end as machine_id
from judged
