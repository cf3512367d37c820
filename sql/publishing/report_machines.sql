/*
description: >
    Each machine as the report shows it. The most urgent have a place, and the report can hold their history.
    Urgent is first in priority for renewal or down longest, in the fleet first, and then within a group or a unit.
key: equipment_id
columns: |
    machine
    equipment_id
    equipment_group
    unit
    place          integer      1 for the most urgent; null if the report holds no history of the machine.
    is_in_service  flag         It is in service at the end of the as-of day.
    is_down        flag         A failure is not over when its events end.
    age_years      number       Its age, if it is in service.
    has_lengths    flag         Most failures of its group have a length. Otherwise what rests on lengths is null here.
    kg             probability  Its Kg over the recent window.
    down_hours     number       Its hours down after failures in the recent window.
    failures       integer      Its failures in the recent window.
    mtbf_hours     number       Its MTBF over the recent window.
    mttr_hours     number       Its MTTR over the recent window.
    overall_kg     probability  Its Kg over all its records.
    usage_between_failures
    usage_unit
    due_status     text         forecast or already_below, by the default forecast that first reaches its threshold.
    due_by         text         That forecast's indicator: kg or life.
    near_year      number       That forecast's near year.
    mid_year       number       Its mid year.
    far_year       number       Its far year.
    due_year       integer      The year in which the plan has it due.
    priority       integer      Its priority for renewal; 1 is the most urgent.
    planned_year   integer      The year in which the plan renews it.
*/
with first_limits as (
    select distinct on (equipment_id)
        equipment_id,
        status as due_status,
        indicator as due_by,
        near_year,
        mid_year,
        far_year
    from critical_years
    where is_default and status in ('already_below', 'forecast')
    order by status, mid_year, indicator
),

figures as (
    select
        untimed.equipment_group is null as has_lengths,
        recent.* replace (
            if(has_lengths, recent.kg, null) as kg,
            if(has_lengths, recent.down_hours, null) as down_hours,
            if(has_lengths, recent.mttr_hours, null) as mttr_hours
        ),
        first_limits.due_status,
        first_limits.due_by,
        first_limits.near_year,
        first_limits.mid_year,
        first_limits.far_year,
        totals.is_down,
        if(has_lengths, totals.kg, null) as overall_kg,
        totals.usage_between_failures,
        if(totals.usage_between_failures is null, null, totals.usage_unit) as usage_unit,
        needs.age_years,
        needs.priority,
        plan.due_year,
        plan.year as planned_year,
        row_number() over (order by needs.priority, plan.due_year, first_limits.mid_year, recent.machine) as by_due,
        row_number() over (order by recent.down_hours desc, recent.is_in_service desc, recent.machine asc) as by_down,
        least(
            if(coalesce(needs.priority, plan.due_year) is null, null, by_due), if(recent.down_hours > 0, by_down, null)
        ) as urgency
    from recent_reliability as recent
    inner join equipment_totals as totals on recent.equipment_id = totals.equipment_id
    left join untimed_groups as untimed on recent.equipment_group = untimed.equipment_group
    left join first_limits on recent.equipment_id = first_limits.equipment_id
    left join renewal_needs as needs on recent.equipment_id = needs.equipment_id
    left join renewal_plan as plan on recent.equipment_id = plan.equipment_id and plan.cycle = 1
),

ranked as (
    select
        *,
        row_number() over (partition by equipment_group order by urgency, by_down) as in_group,
        row_number() over (partition by unit order by urgency, by_down) as in_unit
    from figures
)

-- Building more histories than this would take longer than the page has room to show for it.
select
    *,
    if(
        row_number() over by_urgency <= if(count(*) over () > 20000, 2000, 9000), row_number() over by_urgency, null
    ) as place
from ranked
window by_urgency as (order by least(urgency, 100 * in_group, 100 * in_unit), urgency, by_down)
