/*
description: >
    The period reports in force that have ended. Hours, cost and usage are settled apart, for they often come from
    different files. For each of the three, only one of a machine's periods covers each month.
key: equipment_id, period_start, period_months
empty_without: loaded_periods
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
    is_repeated    flag     Its file has rows with other amounts of cost or usage for it, and those were left out.
*/
with known as (
    select
        periods.* exclude (equipment_id),
        versions.repeated,
        coalesce(ids.machine_id, periods.equipment_id) as equipment_id,
        (versions.overrides::bigint << 62) + (versions.load_order << 32) + periods.row_number as precedence,
        (periods.period_start + to_months(periods.period_months::integer))::date as period_end,
        -- One bit for each month of the year that it covers.
        ((1 << periods.period_months) - 1) << (month(periods.period_start) - 1) as months,
        unnest(list_filter([
            if(periods.kg is null and periods.up_hours is null, null, 'hours'),
            if(periods.kg is null and periods.up_hours is null and periods.failures is not null, 'count', null),
            if(periods.cost is null, null, 'cost'),
            if(periods.usage is null, null, 'usage')
        ], lambda name: name is not null)) as subject
    from loaded_periods as periods
    inner join file_versions as versions on periods.load_id = versions.load_id
    inner join usable_dates as usable on versions.record_kind = usable.record_kind
    left join machine_ids as ids
        on
            periods.equipment_id = ids.recorded_id
            and periods.period_start + to_days(15 * periods.period_months::integer) >= ids.from_at
            and periods.period_start + to_days(15 * periods.period_months::integer) < ids.to_at
    where
        coalesce(periods.period_start < versions.kept_before, true)
        and periods.period_start + to_months(periods.period_months::integer)
        <= (select cutoff.periods_end_by from cutoff)
        and periods.period_start >= usable.from_at and periods.period_start < usable.to_at
        and ids.is_part is not true
),

latest as (
    select
        * exclude (cost, usage),
        case subject when 'cost' then cost when 'usage' then usage end as own_amount,
        if(repeated = 'add', round(fsum(own_amount) over same_load, 6), own_amount) as amount,
        repeated = 'auto' and min(own_amount) over same_load < max(own_amount) over same_load as is_repeated
    from known
    window same_load as (partition by equipment_id, period_start, period_months, subject, load_id)
    qualify row_number() over (
        partition by equipment_id, period_start, period_months, subject order by precedence desc, own_amount desc
    ) = 1
),

-- Shorter periods stand in for a longer one when they cover all of it.
not_covered_by_shorter as (
    select
        *,
        count(*) over (partition by equipment_id, subject, year(period_start)) as reported
    from latest
    qualify months & coalesce(bit_or(months) over (
        partition by equipment_id, subject, year(period_start)
        order by period_months range between unbounded preceding and 1 preceding
    ), 0) <> months
),

disjoint as (
    select * from not_covered_by_shorter
    qualify months & coalesce(bit_or(months) over (
        partition by equipment_id, subject, year(period_start)
        order by period_months range between 1 following and unbounded following
    ), 0) = 0
),

counted as (
    select
        *,
        reported - count(*) over (partition by equipment_id, subject, year(period_start)) as overlapped
    from disjoint
    -- A count without hours gives way to one that comes with them.
    qualify subject <> 'count' or months & coalesce(
        bit_or(if(subject = 'hours' and failures is not null, months, 0))
            over (partition by equipment_id, year(period_start)),
        0
    ) = 0
)

select
    equipment_id,
    period_start,
    period_end,
    period_months,
    arg_max(load_id, precedence) as load_id,
    arg_max(row_number, precedence) as row_number,
    arg_max(equipment_group, precedence) as equipment_group,
    arg_max(unit, precedence) as unit,
    max(kg) filter (subject = 'hours') as kg,
    max(up_hours) filter (subject = 'hours') as up_hours,
    max(down_hours) filter (subject = 'hours') as down_hours,
    max(planned_hours) filter (subject = 'hours') as planned_hours,
    max(failures) filter (subject in ('hours', 'count')) as failures,
    max(amount) filter (subject = 'cost') as cost,
    max(amount) filter (subject = 'usage') as usage,
    max(usage_unit) filter (subject = 'usage') as usage_unit,
    max(overlapped) as overlapped,
    coalesce(bool_or(is_repeated), false) as is_repeated
from counted
group by equipment_id, period_start, period_end, period_months
