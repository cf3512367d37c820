/*
description: The register in force, with one entry for each machine. Parts of other machines are left out.
key: equipment_id
empty_without: register_entries
columns: |
    equipment_id
    load_id
    row_number
    equipment_group
    unit
    in_service        date     First day in service.
    retired           date     First day out of service for good; null if that comes after a stated as_of.
    built             date     The day from which its age counts, if it was bought used; null if none is stated.
    in_service_at     instant  The start of the in_service day; far ahead for a machine on order.
    retired_at        instant  The start of the retired day.
    life_limit        number   Meter reading at which life is used up.
    life_limit_unit   text     Its unit: km, mi or h; null if none is stated.
    life_years        number   Age at which life is used up, in years.
    replacement_cost  number   Cost of a new machine.
    overhaul_cost     number   Cost of an overhaul.
    status            text     The status as written.
    is_disposed       flag     Its status means that it is gone, and nothing shows that it went after a stated as_of.
    is_on_order       flag     Its status means that it has not been delivered.
    has_odd_status    flag     It has a status, and that is not understood.
    is_exit_stated    flag     The register says whether it has left, so that its silence cannot retire it.
    part_of           text     What it is said to be a part of, where that leads to no top machine.
    criticality       number   How much a year of late renewal weighs.
    replace_in        integer  The year of replacement that the owner has set.
    purchase_cost     number   What it cost when it was bought.
    sale_price        number   What it was sold for; null if it was sold after a stated as_of.
    unconverted       text     The currency of a sum that was left blank, because it has no rate.
    has_dropped_out   flag     The latest edition of its register does not list it.
    is_blanked        flag     Another file or sheet had given it more values than this entry has.
*/
with used_later as (
    select equipment_id from loaded_events
    where down_at >= (select cutoff.known_before from cutoff)
    union
    select equipment_id from loaded_meters
    where read_at >= (select cutoff.known_before from cutoff)
    union
    select equipment_id from loaded_periods
    where period_start >= (select cutoff.known_before_day from cutoff)
),

entries as (
    select
        register.*,
        coalesce(
            register.retired >= (select cutoff.known_before_day from cutoff),
            register.is_disposed and used_later.equipment_id is not null
        ) as leaves_later,
        count(register.retired) over () > 0
        or (register.status is not null and bool_or(register.is_disposed) over ()) as is_exit_stated
    from register_entries as register
    left join used_later on register.recorded_id = used_later.equipment_id
    anti join machine_ids as ids
        on
            register.recorded_id = ids.recorded_id and ids.is_part and register.part_of <> register.recorded_id
    where register.is_in_force
),

known as (
    select
        * replace (
            if(leaves_later, null, retired) as retired,
            if(leaves_later, null, sale_price) as sale_price,
            coalesce(is_disposed and not leaves_later, false) as is_disposed
        )
    from entries
)

select
    *,
    machine_id as equipment_id,
    if(is_on_order, timestamp '9000-01-01', day_start(in_service)) as in_service_at,
    day_start(retired) as retired_at
from known
