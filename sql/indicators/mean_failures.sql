/*
description: The mean cumulative function of each group's failures, at the end of each year of age that events cover.
key: equipment_group, age_years
columns: |
    equipment_group
    age_years           integer  The year of age; 0 is the first.
    mean_failures       number   Failures of an average machine, from the youngest age that events cover to the end of
                                 this year, or to the oldest age that they cover.
    mean_failures_low   number   Lower end of its two-sided interval at confidence_level.
    mean_failures_high  number   Upper end of that interval.
*/
select distinct on (equipment_group, age_years)
    *,
    ceil(years) - 1 as age_years
from failure_curves
where time_scale = 'age' and machines > 0
order by years desc
