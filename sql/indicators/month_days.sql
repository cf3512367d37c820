/*
description: >
    Each month's days in UTC, so that a hash join can find the month of an instant; a range join over every stop would
    be several times slower. They run to the end of the decade, so that a new month does not change the table.
columns: |
    day        integer  The day, counted from 1970.
    month      date     First day of the month.
    starts_at  instant  The month's start.
    ends_at    instant  Its end.
*/
with months as (
    select
        unnest(generate_series(
            date_trunc('month', first_day), make_date(year(as_of) // 10 * 10 + 9, 12, 1)::timestamp, interval 1 month
        ))::date as month
    from coverage
)

select
    month,
    day_start(month) as starts_at,
    day_start(month + interval 1 month) as ends_at,
    unnest(generate_series(day_number(starts_at), day_number(ends_at))) as day
from months
