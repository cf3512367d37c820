/*
description: Each failure, after those that overlap or touch are merged.
per_machine: true
columns: |
    machine
    starts_at   instant  Start, within the window.
    ends_at     instant  End, within the window.
    is_counted  flag     It began within the window.
    is_untimed  flag     Its length is unknown.
*/
with last_ends as (
    select
        machine,
        max(ends_at) as ends_at
    from downtime
    where is_failure
    group by machine
)

-- A failure ends where the failures before the next one reach.
select
    downtime.machine,
    downtime.starts_at,
    coalesce(
        lead(downtime.down_reach) over (partition by downtime.machine order by downtime.starts_at), last_ends.ends_at
    ) as ends_at,
    downtime.is_counted,
    downtime.is_untimed
from downtime
inner join last_ends on downtime.machine = last_ends.machine
where downtime.starts_failure
