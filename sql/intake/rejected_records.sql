/*
description: The rows that could not be used, from the latest version of each file.
key: file, sheet, record_kind, row_number
published: true
columns: |
    file
    sheet
    record_kind
    row_number
    reason  text  missing_value, bad_value, ends_before_start, in_future or outside_service.
    detail  text  The value, and what is wrong with it.
*/
with outside_service as (
    select
        events.load_id,
        events.row_number,
        'outside_service' as reason,
        concat(
            events.equipment_id, ' has an event on ', local_day(events.down_at),
            if(
                events.down_at >= register.retired_at,
                concat(', but was retired on ', register.retired),
                concat(', but entered service on ', register.in_service)
            )
        ) as detail
    from event_records as events
    inner join equipment_records as register on events.equipment_id = register.equipment_id
    where events.is_outside_service
),

rejected as (
    select * from loaded_rejections
    union all by name
    select * from outside_service
)

-- Two sources may read one sheet as the same kind of record; a row is listed once all the same.
select distinct on (versions.file, versions.sheet, versions.record_kind, rejected.row_number)
    versions.file,
    versions.sheet,
    versions.record_kind,
    rejected.row_number,
    rejected.reason,
    rejected.detail
from rejected
inner join file_versions as versions on rejected.load_id = versions.load_id
where versions.is_latest
order by versions.load_order, rejected.row_number
