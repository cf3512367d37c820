/*
description: The rows that could not be used, from the latest version of each file.
key: file, sheet, record_kind, row_number
published: true
empty_without: loaded_rejections, misdated_records
columns: |
    file
    sheet
    record_kind
    row_number
    reason  text  missing_value, bad_value, ends_before_start, in_future, outside_service or stray_date.
    detail  text  The value, and what is wrong with it.
*/
with rejected as (
    select * from loaded_rejections
    union all by name
    select * from misdated_records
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
