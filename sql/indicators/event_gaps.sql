/*
description: >
    For each group and unit, the longest silences in its events, with what its own rate of events would have put there.
columns: |
    scope            text     group or unit.
    subject          text     Its name.
    from_day         date     The day of the event before the silence, or the first day covered.
    to_day           date     The day of the event after it, or the last day covered.
    is_unbroken      flag     No event has come since.
    is_last_stretch  flag     It lasts until its last machine is retired, or its unit's records end.
    events           integer  Its events in all.
    silent_share     number   The share of its machines' observed hours that lies in the silence.
    silent_hours     number   The length of the silence.
    machine_hours    number   The observed hours of its machines that lie in the silence.
    ordinary_hours   number   The length of its fourth longest silence; 0 if it has fewer.
*/
with members as (
    select
        machine,
        events_from,
        events_to,
        'group' as scope,
        equipment_group as subject
    from machines
    where events_from is not null
    union all
    select
        machine,
        events_from,
        events_to,
        'unit' as scope,
        unit as subject
    from machines
    where events_from is not null
),

subjects as (
    select
        scope,
        subject,
        row_number() over (order by scope, subject) as subject_number,
        min(events_from) as events_from,
        max(events_to) as events_to,
        sum_hours(hours_between(events_from, events_to)) as hours
    from members
    group by scope, subject
),

numbered as (
    select
        members.*,
        subjects.subject_number
    from members
    inner join subjects on members.scope = subjects.scope and members.subject = subjects.subject
),

-- A silence worth telling is longer than a slice, so each slice's first and last event are enough to find it.
slices as (
    select
        subjects.subject_number,
        sums.slice,
        min(sums.first_at) as first_at,
        max(sums.last_at) as last_at,
        sum(sums.stops) as events
    from stop_sums as sums
    inner join subjects
        on
            if(sums.unit is null, 'group', 'unit') = subjects.scope
            and coalesce(sums.unit, sums.equipment_group) = subjects.subject
    where sums.slice is not null
    group by all
),

marks as (
    select
        subject_number,
        first_at,
        last_at,
        events
    from slices
    union all
    select
        subject_number,
        events_to as first_at,
        events_to as last_at,
        0 as events
    from subjects
),

silences as (
    select
        marks.subject_number,
        coalesce(lag(marks.last_at) over in_time, subjects.events_from) as starts_at,
        marks.first_at as ends_at,
        sum(marks.events) over (partition by marks.subject_number) as events
    from marks
    inner join subjects on marks.subject_number = subjects.subject_number
    window in_time as (partition by marks.subject_number order by marks.first_at)
),

longest as (
    select
        *,
        coalesce(nth_value(hours_between(starts_at, ends_at), 4) over by_length, 0) as ordinary_hours
    from silences
    window
        by_length as (
            partition by subject_number order by ends_at - starts_at desc, starts_at asc
            rows between unbounded preceding and unbounded following
        )
    qualify row_number() over by_length <= 3
),

-- A machine in storage is not expected to have events.
storage as (
    select
        longest.subject_number,
        longest.starts_at,
        sum_hours(hours_between(
            greatest(stored.down_at, numbered.events_from, longest.starts_at),
            least(stored.up_at, numbered.events_to, longest.ends_at)
        )) as hours
    from unusual_events as stored
    inner join machines on stored.equipment_id = machines.equipment_id
    inner join numbered on machines.machine = numbered.machine
    inner join longest on numbered.subject_number = longest.subject_number
    where stored.is_usable and stored.kind_class = 'stored'
    group by all
)

select
    subjects.scope,
    subjects.subject,
    longest.events,
    longest.ordinary_hours,
    local_day(longest.starts_at) as from_day,
    local_day(longest.ends_at - interval 1 microsecond) as to_day,
    longest.ends_at = subjects.events_to as is_unbroken,
    is_unbroken and subjects.events_to < (select coverage.events_to from coverage) as is_last_stretch,
    hours_between(longest.starts_at, longest.ends_at) as silent_hours,
    greatest(0, sum_hours(
        hours_between(greatest(numbered.events_from, longest.starts_at), least(numbered.events_to, longest.ends_at))
    ) - coalesce(any_value(storage.hours), 0)) as machine_hours,
    machine_hours / subjects.hours as silent_share
from longest
inner join subjects on longest.subject_number = subjects.subject_number
inner join numbered on longest.subject_number = numbered.subject_number
left join storage on longest.subject_number = storage.subject_number and longest.starts_at = storage.starts_at
group by
    subjects.scope, subjects.subject, subjects.events_to, subjects.hours,
    longest.events, longest.ordinary_hours, longest.starts_at, longest.ends_at
