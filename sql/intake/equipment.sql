/*
description: Every machine, with its service dates and what the register says of it.
key: equipment_id
published: true
columns: |
    equipment_id
    equipment_group
    unit
    in_service              date     First day in service, stated or inferred.
    retired                 date     First day out of service for good, stated or inferred. Null also for a machine
                                     that is not in service and has no record to date its leaving by.
    built                   date     The day from which its age counts, if it was bought used; null if none is stated.
    is_in_service           flag     It is in service at the end of the as-of day.
    is_in_service_inferred  flag     in_service comes from the silence before its first record.
    is_retired_inferred     flag     Its leaving is dated by its records: it fell silent, or has a disposed status.
    age_years               number   Years from built, or else in_service, to the end of the as-of day or to retired.
    is_registered           flag     It is in a register.
    status                  text     The register's status, as written.
    part_of                 text     The register's part_of. Null unless that led to no top machine, for parts are not
                                     listed here.
    life_limit              number   Meter reading at which life is used up, from the register.
    life_limit_unit         text     Its unit: km, mi or h; null if none is stated.
    life_years              number   Age at which life is used up, in years, from the register.
    replacement_cost        number   Cost of a new machine, from the register.
    overhaul_cost           number   Cost of an overhaul, from the register.
    criticality             number   How much a year of late renewal weighs, from the register.
    replace_in              integer  The year of replacement that the owner has set.
    purchase_cost           number   What it cost when it was bought.
    sale_price              number   What it was sold for.
    file                    text     The register that its entry is in.
    sheet
    row_number
*/
select
    machines.*,
    register.* exclude (equipment_id, equipment_group, unit, in_service, retired, built),
    versions.file,
    versions.sheet,
    case
        when machines.in_service > coverage.as_of then null
        when machines.is_in_service then (coverage.as_of + 1 - coalesce(machines.built, machines.in_service)) / 365.25
        else (machines.retired - coalesce(machines.built, machines.in_service)) / 365.25
    end as age_years
from machines
cross join coverage
left join equipment_records as register on machines.equipment_id = register.equipment_id
left join file_versions as versions on register.load_id = versions.load_id
order by machines.machine
