/*
description: The period reports in force that have ended. Where a machine's periods overlap, only one covers each month.
key: equipment_id, period_start
per_machine: true
columns: |
    load_id
    row_number
    equipment_id
    period_start   date     First day.
    period_end     date     The day after the last.
    period_months  integer  Length in months: 1, 3 or 12.
    kg
    up_hours
    down_hours
    planned_hours
    failures
    cost           number   Cost of maintenance in the period.
    usage          number   Distance or hours run in the period.
    usage_unit     text     Its unit: km, mi or h; null if none is stated.
    equipment_group
    unit
    overlapped     integer  Periods of this machine and year that were left out because others cover their time.
*/
with latest as (
    select
        periods.*,
        (periods.period_start + to_months(periods.period_months::integer))::date as period_end,
        -- One bit for each month of the year that it covers.
        ((1 << periods.period_months) - 1) << (month(periods.period_start) - 1) as months
    from loaded_periods as periods
    inner join file_versions as versions on periods.load_id = versions.load_id
    where
        coalesce(periods.period_start < versions.kept_before, true)
        and period_end <= (select cutoff.periods_end_by from cutoff)
    qualify row_number() over (
        partition by periods.equipment_id, periods.period_start, periods.period_months
        order by versions.load_order desc, periods.row_number desc
    ) = 1
),

-- Shorter periods stand in for a longer one when they cover all of it.
not_covered_by_shorter as (
    select
        *,
        count(*) over (partition by equipment_id, year(period_start)) as reported
    from latest
    qualify months & coalesce(bit_or(months) over (
        partition by equipment_id, year(period_start)
        order by period_months range between unbounded preceding and 1 preceding
    ), 0) <> months
),

disjoint as (
    select * from not_covered_by_shorter
    qualify months & coalesce(bit_or(months) over (
        partition by equipment_id, year(period_start)
        order by period_months range between 1 following and unbounded following
    ), 0) = 0
)

select
    *,
    reported - count(*) over (partition by equipment_id, year(period_start)) as overlapped
from disjoint
