/*
description: The rows that could be read, and are rejected because their date does not fit the other records.
columns: |
    load_id
    row_number
    reason  text  outside_service or stray_date.
    detail  text  The machine, the date and what is wrong with it.
*/
with usable as (
    select
        max(from_at) filter (record_kind = 'periods') as periods_from,
        max(to_at) filter (record_kind = 'periods') as periods_to,
        max(from_at) filter (record_kind = 'meters') as meters_from,
        max(to_at) filter (record_kind = 'meters') as meters_to,
        max(from_at) filter (record_kind = 'stages') as stages_from,
        max(to_at) filter (record_kind = 'stages') as stages_to
    from usable_dates
),

others as (
    select
        load_id,
        row_number,
        equipment_id,
        period_start::timestamp as dated_at,
        period_start as dated_on
    from loaded_periods
    where
        period_start < (select usable.periods_from from usable)
        or period_start >= (select usable.periods_to from usable)
    union all
    select
        load_id,
        row_number,
        equipment_id,
        read_at as dated_at,
        local_day(read_at) as dated_on
    from loaded_meters
    where
        read_at < (select usable.meters_from from usable)
        or read_at >= (select usable.meters_to from usable)
    union all
    select
        load_id,
        row_number,
        equipment_id,
        entered_at as dated_at,
        local_day(entered_at) as dated_on
    from loaded_stages
    where
        entered_at < (select usable.stages_from from usable)
        or entered_at >= (select usable.stages_to from usable)
),

misdated as (
    select
        others.*,
        'stray_date' as reason
    from others
    inner join file_versions as versions on others.load_id = versions.load_id
    where coalesce(others.dated_at < versions.kept_before, true)
    union all
    select
        load_id,
        row_number,
        equipment_id,
        down_at as dated_at,
        local_day(down_at) as dated_on,
        rejected_as as reason
    from unusual_events
    where rejected_as is not null
)

select
    misdated.load_id,
    misdated.row_number,
    misdated.reason,
    case
        when misdated.reason = 'stray_date'
            then concat(
                misdated.equipment_id, ' has a record on ', misdated.dated_on, ', over a year from all the others. ',
                'Correct the date, or set records_from and as_of if it is right.'
            )
        when misdated.dated_at >= register.retired_at
            then concat(
                misdated.equipment_id, ' has an event on ', misdated.dated_on, ', but was retired on ', register.retired
            )
        when register.is_on_order
            then concat(
                misdated.equipment_id, ' has an event on ', misdated.dated_on, ', but its status is ', register.status
            )
        else concat(
            misdated.equipment_id, ' has an event on ', misdated.dated_on,
            ', but entered service on ', register.in_service
        )
    end as detail
from misdated
left join equipment_records as register on misdated.equipment_id = register.equipment_id
