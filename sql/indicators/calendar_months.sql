/*
description: The months that the records cover, with their real starts and ends across clock changes.
key: month
columns: |
    month      date     First day of the month.
    year
    starts_at  instant  Its start.
    ends_at    instant  Its end.
    year_hours number   The length of its year, in hours.
*/
with months as (
    select unnest(generate_series(date_trunc('month', first_day), as_of::timestamp, interval 1 month))::date as month
    from coverage
)

select
    month,
    year(month) as year,
    day_start(month) as starts_at,
    day_start(month + interval 1 month) as ends_at,
    hours_between(day_start(make_date(year, 1, 1)), day_start(make_date(year + 1, 1, 1))) as year_hours
from months
