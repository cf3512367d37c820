/*
description: Each kind of event in the records, and how it was classed.
key: kind, classed_as
nullable_key: kind
published: true
columns: |
    kind        text     The kind as written, or the status that had the event ignored; null where none is given.
    classed_as  text     failure, planned, overhaul (planned, and life starts anew), external, stored or ignored.
    events      integer  Events of this kind, before overlapping ones are merged.
    left_out    integer  Of the ignored ones, those that a source's only or exclude left out, whatever their kind.
*/
select
    kind,
    kind_class as classed_as,
    sum(events) as events,
    coalesce(sum(events) filter (left_out_by in ('only', 'exclude')), 0) as left_out
from event_tallies
where kind_class <> 'seen'
group by all
