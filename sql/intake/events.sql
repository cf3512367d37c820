/*
description: >
    The rows of events in force, with where each came from. Rows that later ones replaced, rejected rows and rows
    after a stated as_of are left out.
published: true
is_view: true
columns: |
    equipment_id
    event_id    text     The work order's or ticket's identifier.
    down_at     instant  Start, in UTC.
    up_at       instant  End, in UTC; null if none is known.
    kind        text     The kind as written, or the status that had the event ignored.
    kind_class  text     failure, planned, overhaul, external, stored or ignored.
    is_untimed  flag     It is over, and nobody recorded when.
    component   text     The component as written, or the part on which the event was recorded.
    cost        number   Cost of this row, in the fleet's currency.
    file
    sheet
    row_number
*/
select
    events.* replace (if(events.is_untimed, null, events.up_at) as up_at, events.row_cost as cost),
    versions.file,
    versions.sheet
from event_records as events
inner join file_versions as versions on events.load_id = versions.load_id
where events.kind_class <> 'seen' and events.rejected_as is null
