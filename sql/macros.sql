-- Shared by every query. Instants are timestamps in UTC; days, months and years are the fleet's own.

create macro day_start(day) as timezone('UTC', timezone(getvariable('timezone'), day::timestamp));

create macro local_day(instant) as timezone(getvariable('timezone'), timezone('UTC', instant))::date;

create macro microseconds_between(earlier, later) as greatest(epoch_us(later) - epoch_us(earlier), 0);

create macro hours_between(earlier, later) as microseconds_between(earlier, later) / 3.6e9;

create macro day_number(instant) as instant::date - date '1970-01-01';

-- W(t): a calendar's working time before an instant, in microseconds; assets/indicators/working_time.py explains it.
-- Left join working_time as `span` on holds_instant. Without calendars that table is empty, and the join is free.
create macro holds_instant(span, calendar_number, instant) as
span.calendar = calendar_number and span.day = day_number(instant)
and span.starts_at <= instant and span.ends_at > instant;

create macro working_time_at(span, calendar_number, instant) as
case
    when calendar_number = 0 then epoch_us(instant)
    else span.work_start + span.is_working::bigint * (epoch_us(instant) - epoch_us(span.starts_at))
end;

-- The length of the time that two spans share, from the working time at their ends.
create macro overlap(start_a, end_a, start_b, end_b) as greatest(least(end_a, end_b) - greatest(start_a, start_b), 0);

-- Adds whole microseconds, so that a total does not depend on the order in which threads finish.
create macro sum_hours(hours) as sum((hours * 3.6e9)::bigint) / 3.6e9;

-- The same for usage, in millionths.
create macro sum_usage(usage) as sum((usage * 1e6)::hugeint) / 1e6;

create macro sum_cost(cost) as sum(round(cost * 1e6)) / 1e6;

-- The share of a month that rows of monthly_sums cover together.
create macro covered_share_of(sums, months) as
greatest(
    max(sums.covered_hours), (epoch_us(max(sums.covered_to)) - epoch_us(min(sums.covered_from))) / 3.6e9
) / any_value(hours_between(months.starts_at, months.ends_at));

-- Up times within 0.2% of each other share a class, so that their table stays small however many events there are.
create macro up_time_class(microseconds) as (512 * ln(nullif(microseconds, 0)))::integer;

create macro ratio(part, whole) as part / nullif(whole, 0);

-- MTBF / (MTBF + MTTR), written in hours so that it also holds with no failures, and with time that has no counts.
-- Each untimed failure is charged the mean repair. With no timed one, only the time without counts can tell.
create macro readiness_coefficient(up, down, failures, untimed, counted_up, counted_down) as
case
    when coalesce(untimed, 0) = 0 then ratio(up, up + down)
    when untimed < failures then ratio(up, up + down + counted_down * untimed / (failures - untimed))
    else ratio(up - counted_up, up - counted_up + down - counted_down)
end;

-- Failures that are reported without hours count only where no hours are known, or else they would lower the MTBF.
create macro failures_of(observed, failed) as
if(count(observed) = 0, sum(failed), sum(if(observed is null, null, failed)));

-- The INDICATORS columns and the sums behind them, as aggregates over rows that have the SUMS columns.
create macro summed_indicators(observed, up, down, planned, outside, failed, untimed, counted_up, counted_down) as
struct_pack(
    observed_hours := sum_hours(observed),
    up_hours := sum_hours(up),
    down_hours := sum_hours(down),
    planned_hours := sum_hours(planned),
    external_hours := sum_hours(outside),
    failures := failures_of(observed, failed),
    untimed_failures := sum(untimed),
    counted_up_hours := sum_hours(counted_up),
    counted_down_hours := sum_hours(counted_down),
    mtbf_hours := ratio(sum_hours(counted_up), failures_of(observed, failed)),
    mttr_hours := ratio(sum_hours(counted_down), failures_of(observed, failed) - sum(untimed)),
    kg := readiness_coefficient(
        sum_hours(up), sum_hours(down), failures_of(observed, failed), sum(untimed),
        sum_hours(counted_up), sum_hours(counted_down)
    ),
    availability := case
        when sum(untimed) > 0 and sum(untimed) = failures_of(observed, failed) and sum_hours(down) = 0 then null
        else ratio(sum_hours(up), sum_hours(observed))
    end
);

create macro indicators(sums) as summed_indicators(
    sums.observed_hours, sums.up_hours, sums.down_hours, sums.planned_hours, sums.external_hours,
    sums.failures, sums.untimed_failures, sums.counted_up_hours, sums.counted_down_hours
);

create macro up_time(span, down, planned, external, stored) as
span - coalesce(down, 0) - coalesce(planned, 0) - coalesce(external, 0) - coalesce(stored, 0);

-- The SUMS columns of time that events cover, from lengths in microseconds.
create macro event_sums(observed, down, planned, failed, untimed, external := 0, stored := 0) as struct_pack(
    observed_hours := (observed - coalesce(stored, 0)) / 3.6e9,
    up_hours := up_time(observed, down, planned, external, stored) / 3.6e9,
    down_hours := coalesce(down, 0) / 3.6e9,
    planned_hours := coalesce(planned, 0) / 3.6e9,
    external_hours := coalesce(external, 0) / 3.6e9,
    failures := coalesce(failed, 0),
    untimed_failures := coalesce(untimed, 0),
    counted_up_hours := up_time(observed, down, planned, external, stored) / 3.6e9,
    counted_down_hours := coalesce(down, 0) / 3.6e9
);

-- The USAGE columns, as aggregates over rows of yearly_usage.
create macro usage_figures(parts) as struct_pack(
    usage := sum_usage(parts.usage),
    usage_failures := sum(parts.failures),
    usage_between_failures := ratio(sum_usage(parts.usage), sum(parts.failures)),
    usage_unit := max(parts.usage_unit)
);

create macro hours_add_up(whole, parts) as abs(parts - whole) <= 1e-6 + 1e-9 * whole;

-- An id without its letter case and leading zeros.
create macro plain_id(id) as regexp_replace(lower(id), '(^|\D)0+(\d)', '\1\2', 'g');

create macro former_ids(written) as list_transform(string_split(written, ';'), lambda id: trim(id));

-- The names by which report_scopes knows a machine's scopes. assets/publishing/scopes.py builds the same.
create macro scope_members(unit, equipment_group) as
['fleet', 'group:' || equipment_group, 'unit:' || unit, 'pair:' || unit || chr(31) || equipment_group];
