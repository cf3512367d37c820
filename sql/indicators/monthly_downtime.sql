/*
description: What each event adds to each month that it passes through.
per_machine: true
columns: |
    machine
    month       date     First day of the month.
    down        integer  Down time, in microseconds.
    stopped     integer  Down and planned time together, in microseconds.
    is_counted  flag     A failure starts here.
    is_untimed  flag     A failure of unknown length starts here.
*/
-- Matching on the day number gives a hash join; a range join over every event would be several times slower.
with month_days as (
    select
        *,
        unnest(generate_series(epoch_us(starts_at) // 86400000000 - 1, epoch_us(ends_at) // 86400000000 + 1)) as day
    from calendar_months
),

placed as not materialized (
    select
        downtime.*,
        month_days.month,
        month_days.starts_at as month_starts_at,
        month_days.ends_at as month_ends_at
    from downtime
    inner join month_days on epoch_us(downtime.starts_at) // 86400000000 = month_days.day
    where downtime.starts_at >= month_days.starts_at and downtime.starts_at < month_days.ends_at
),

carried_over as (
    select
        placed.* replace (
            later.month as month,
            later.starts_at as month_starts_at,
            later.ends_at as month_ends_at,
            false as is_counted,
            false as is_untimed
        )
    from placed
    inner join calendar_months as later on placed.month < later.month and placed.ends_at > later.starts_at
    where placed.ends_at > placed.month_ends_at
),

parts as (
    select * from placed
    union all
    select * from carried_over
)

select
    machine,
    month,
    is_counted,
    is_untimed,
    is_failure::bigint
    * microseconds_between(greatest(starts_at, down_reach, month_starts_at), least(ends_at, month_ends_at)) as down,
    microseconds_between(greatest(starts_at, stop_reach, month_starts_at), least(ends_at, month_ends_at)) as stopped
from parts
