/*
description: Each group's indicators over the recent window, from its machines' summed hours and counts.
key: equipment_group
columns: |
    equipment_group
    INDICATORS
*/
select
    sums.equipment_group,
    unnest(indicators(sums))
from recent_reliability as sums
group by sums.equipment_group
