/*
description: Every meter reading in force, with its source row and what was made of it.
published: true
is_view: true
columns: |
    equipment_id
    meter         text     The meter's name in lower case; null if it has none.
    read_at       instant  When it was read, in UTC.
    reading       number   The reading as written.
    reading_unit  text     Its unit: km, mi or h; null if the records do not say.
    is_used       flag     Usage and remaining life rest on it.
    status        text     used; rolled_over or replaced, where use was carried on across a change of the meter just
        before it; or why it is not used, which is mistyped, stuck, other_meter, out_of_service or superseded.
    total_usage   number   What one faultless meter would have shown, in usage_unit; null if the reading is not used.
    usage_unit    text     km, mi or h; null if the records do not say. A group's distances are all in one unit.
    file
    sheet
    row_number
*/
select
    readings.equipment_id,
    readings.read_at,
    readings.reading,
    cleaned.use as total_usage,
    versions.file,
    versions.sheet,
    readings.row_number,
    nullif(readings.meter, '') as meter,
    nullif(readings.reading_unit, '') as reading_unit,
    cleaned.use is not null as is_used,
    case
        when cleaned.status is not null then cleaned.status
        when main.equipment_id is null then 'other_meter'
        when readings.read_at < units.in_service_at or readings.read_at >= units.gone_at then 'out_of_service'
        else 'superseded'
    end as status,
    if(cleaned.use is null, null, units.usage_unit) as usage_unit
from meter_records as readings
left join meter_use as cleaned on readings.precedence = cleaned.precedence and readings.read_at = cleaned.read_at
left join main_meters as main
    on
        readings.equipment_id = main.equipment_id
        and readings.meter = main.meter
        and readings.reading_unit = main.reading_unit
left join usage_units as units on readings.equipment_id = units.equipment_id
inner join file_versions as versions on readings.load_id = versions.load_id
