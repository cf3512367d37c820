/*
description: >
    Each machine as the report shows it. The most urgent have a place in the report, as many as fit its size.
    Urgent is first in priority for renewal or down longest, in the fleet first, and then within a group or a unit.
key: equipment_id
columns: |
    machine
    equipment_id
    equipment_group
    unit
    place          integer      1 for the most urgent; null if the report has no room for the machine.
    is_in_service  flag         It is in service at the end of the as-of day.
    is_down        flag         A failure is not over when its events end.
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
        recent.*,
        first_limits.due_status,
        first_limits.due_by,
        first_limits.near_year,
        first_limits.mid_year,
        first_limits.far_year,
        totals.is_down,
        totals.kg as overall_kg,
        totals.usage_between_failures,
        if(totals.usage_between_failures is null, null, totals.usage_unit) as usage_unit,
        least(coalesce(totals.repairs, 0), 4) + if(totals.planned_hours > 0, 1, 0) as stops_shown,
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
),

-- A browser opens a page with more machines than this too slowly, however little each has to show.
candidates as (
    select
        equipment_id,
        stops_shown,
        strlen(equipment_id) + strlen(equipment_group) + strlen(unit) as name_bytes,
        row_number() over (order by least(urgency, 100 * in_group, 100 * in_unit), urgency, by_down) as place
    from ranked
    qualify place <= 8000
),

details as (
    select equipment_id from equipment_yearly
    union all
    select equipment_id from life_history
    union all
    select equipment_id from equipment_forecast
    union all
    select equipment_id from life_forecast
),

points as (
    select
        details.equipment_id,
        count(*) as points
    from details
    semi join candidates on details.equipment_id = candidates.equipment_id
    group by details.equipment_id
),

renewals as (
    select
        equipment_id,
        count(*) as renewals
    from renewal_plan
    group by equipment_id
),

findings as (
    select
        equipment_id,
        least(count(*), 5) * (30 + least(max(strlen(message)), 300)) as text_bytes
    from machine_findings
    group by equipment_id
),

-- The page may have 10 MB. The bytes below were measured on the pages of large fleets, and rounded up.
scopes as (
    select count(distinct scope) * (6800 + 200 * getvariable('forecast.years') + 50 * avg(strlen(name))) as bytes
    from report_scopes
),

kept as (
    select
        candidates.equipment_id,
        candidates.place,
        730 + 3 * candidates.name_bytes + 32 * coalesce(points.points, 0)
        + 62 * candidates.stops_shown + coalesce(findings.text_bytes, 0)
        + (350 + candidates.name_bytes) * coalesce(renewals.renewals, 0) as bytes
    from candidates
    left join points on candidates.equipment_id = points.equipment_id
    left join findings on candidates.equipment_id = findings.equipment_id
    left join renewals on candidates.equipment_id = renewals.equipment_id
    qualify
        sum(bytes) over (order by candidates.place)
        <= 6700000 - (select scopes.bytes from scopes)
)

select
    figures.*,  -- noqa: AM04
    kept.place
from figures
left join kept on figures.equipment_id = kept.equipment_id
