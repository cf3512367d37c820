/*
description: The machines that are in service or have a date on which they left, as evidence of how long they last.
key: machine
columns: |
    machine
    equipment_group
    in_service     date  The day from which its age counts, stated or inferred.
    bought         date  Its first day in this fleet's service, before which it could not have been seen to leave.
    left_on        date  First day out of service, if that has come.
    is_inferred    flag  A fifth or more of the fleet's retirements are inferred from silence; the same on every row.
    evidence_from  date  If so, a year after its first record; null if it has no later record. The inferred dates of
                         such a machine are mostly guesswork, and would make lives look half as long as they are.
*/
with recorded as (
    select
        equipment_id,
        min(first_at)::date + 365 as year_later,
        max(named_at)::date as last_day
    from signs_of_life
    group by equipment_id
)

select
    machines.machine,
    machines.equipment_group,
    machines.in_service as bought,
    coalesce(machines.built, machines.in_service) as in_service,
    if(machines.retired <= coverage.as_of, machines.retired, null) as left_on,
    5 * count_if(machines.is_retired_inferred and not known.is_disposed) over ()
    >= greatest(count(left_on) over (), 1) as is_inferred,
    if(recorded.last_day >= recorded.year_later, recorded.year_later, null) as evidence_from
from machines
cross join coverage
inner join known_machines as known on machines.equipment_id = known.equipment_id
left join recorded on machines.equipment_id = recorded.equipment_id
where machines.is_in_service or machines.retired <= coverage.as_of
