/*
description: The overhauls in the events, also those from before the window.
columns: |
    equipment_id
    down_at  instant  Start.
    up_at    instant  End; null if it is open.
*/
select
    equipment_id,
    down_at,
    up_at
from event_records
where kind_class = 'overhaul' and is_usable
