/*
description: >
    The stops behind the indicators, after events that overlap or touch are merged and cut to the machine's window.
    No two of a machine overlap: a failure takes the time that it shares with planned work, and may cut that in two.
    Time in storage is not listed. The source is the row among the stop's events that ends last.
published: true
is_view: true
columns: |
    equipment_id
    starts_at   instant  Start, in UTC; the start of the window if it began earlier.
    ends_at     instant  End, in UTC; the end of the window if it was not over by then.
    is_failure  flag     A failure, not planned work or an external stop.
    is_external flag     It has a cause outside the machine, such as an accident.
    hours       number   The hours counted: working hours under a calendar. They add up to down_hours,
                         planned_hours and external_hours, but for the hours that period reports supply.
    is_counted  flag     It counts among the failures. One that began before the window brings only its hours.
    is_untimed  flag     It counts as a failure, and its length is unknown.
    is_ongoing  flag     It is not over when the window ends.
    file
    sheet
    row_number
*/
select
    stops.*,
    windows.equipment_id,
    versions.file,
    versions.sheet,
    (stops.work_end - stops.work_start) / 3.6e9 as hours
from stops
inner join machine_windows as windows on stops.machine = windows.machine
inner join file_versions as versions on stops.load_id = versions.load_id
where stops.is_first and not stops.is_stored
