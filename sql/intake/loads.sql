/*
description: Each version of each file that was loaded, and what was guessed in reading it.
key: file, sheet, record_kind, sha256
published: true
columns: |
    file
    sheet
    record_kind
    sha256         text     SHA-256 of the file's content, and the name of its kept copy.
    rows_loaded    integer  Rows that could be used, including any that later rows have replaced; 0 for a lookup.
    rows_rejected  integer  Rows that could not be used.
    loaded_at      instant  When this version was loaded, in UTC.
    is_latest      flag     This is the latest version of the file.
    guesses        text     What was decided about the file's format, as a JSON object.
*/
with misdated as (
    select
        load_id,
        count(distinct row_number) as rejected
    from misdated_records
    group by load_id
)

select
    versions.file,
    versions.sheet,
    versions.record_kind,
    versions.sha256,
    sum(versions.rows_loaded - coalesce(misdated.rejected, 0)) as rows_loaded,
    sum(versions.rows_rejected + coalesce(misdated.rejected, 0)) as rows_rejected,
    min(versions.loaded_at) as loaded_at,
    bool_or(versions.is_latest) as is_latest,
    arg_min(versions.guesses, versions.load_order) as guesses
from file_versions as versions
left join misdated on versions.load_id = misdated.load_id
group by all
union all by name
select
    file,
    '' as sheet,
    'lookup' as record_kind,
    sha256,
    0 as rows_loaded,
    0 as rows_rejected,
    loaded_at,
    is_latest,
    '{}' as guesses
from lookup_versions
