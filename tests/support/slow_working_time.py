"""Working time done the slow, obvious way: a flag for every minute, read off the local clock."""

import random
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
# Over a new year, and a clock change in each direction in either hemisphere.
FIRST, LAST, RECENT = date(2023, 9, 28), date(2024, 4, 9), date(2024, 2, 10)
DAY = 1440
_SHIFTS = ["08:00-17:00", "06:00-14:30", "14:00-22:00", "22:00-06:00", "07:06-15:12", "00:00-24:00", "18:00-00:00"]


@dataclass(frozen=True)
class Case:
    """Times are minutes from the start of FIRST. Each group has the calendar of its own name, or none."""

    zone: str
    calendars: dict
    machines: dict  # name: (group, in_service)
    events: list  # (machine, start, end or None, is_failure)

    @cached_property
    def origin(self):
        return datetime.combine(FIRST, time(), ZoneInfo(self.zone)).astimezone(UTC)

    def midnight(self, day):
        return (datetime.combine(day, time(), ZoneInfo(self.zone)) - self.origin) // timedelta(minutes=1)

    @cached_property
    def end(self):
        return self.midnight(LAST + timedelta(1))

    @cached_property
    def clock(self):
        """The local time of each minute. Clocks change only on the half hour."""
        half_hours = [self.origin + timedelta(minutes=minute) for minute in range(0, self.end, 30)]
        local = [at.astimezone(ZoneInfo(self.zone)).replace(tzinfo=None) for at in half_hours]
        return np.repeat(np.array(local, "datetime64[m]"), 30) + np.arange(self.end) % 30

    @cached_property
    def working(self):
        today = self.clock.astype("datetime64[D]")
        minute, flags = (self.clock - today).astype(int), {"always": np.ones(self.end, bool)}
        for name, calendar in self.calendars.items():
            week = [day in calendar["days"] for day in DAYS]
            works_today, worked_yesterday = (
                np.is_busday(day, week, calendar["holidays"]) for day in (today, today - 1)
            )
            flags[name] = np.zeros(self.end, bool)
            for shift in calendar["hours"]:
                start, end = (int(text[:2]) * 60 + int(text[3:]) for text in shift.split("-"))
                if start < end:
                    flags[name] |= works_today & (start <= minute) & (minute < end)
                else:
                    flags[name] |= works_today & (start <= minute) | worked_yesterday & (minute < end)
        return flags

    def states(self, machine):
        """Flags by minute for watched, down and planned, and the minutes at which counted failures start."""
        start = max(self.midnight(self.machines[machine][1]), 0)
        own = [
            (s, self.end if e is None else e, f) for name, s, e, f in self.events if name == machine and s < self.end
        ]
        midnights = {self.midnight(FIRST + timedelta(day)) for day in range((LAST - FIRST).days + 1)}
        down, stopped, failures, reach = np.zeros(self.end, bool), np.zeros(self.end, bool), [], None
        for begins, ends, is_failure in sorted(own):
            stopped[max(begins, 0) : max(ends, 0)] = True
            if begins in midnights and begins > 0 and any(e == begins - 1 for _, e, _ in own):
                stopped[begins - 1] = True
            if is_failure:
                if reach == begins - 1 and begins in midnights:
                    begins = reach
                elif reach is None or begins > reach:
                    failures.append(begins)
                down[max(begins, 0) : max(ends, 0)] = True
                reach = ends if reach is None else max(reach, ends)
        watched = np.arange(self.end) >= start
        return watched, down & watched, stopped & ~down & watched, [at for at in failures if at >= start]

    def write(self, fleet):
        def stamp(minute):
            return "" if minute is None else (self.origin + timedelta(minutes=minute)).isoformat()

        lines = [f'timezone = "{self.zone}"', f"records_from = {FIRST}", f"as_of = {LAST}", 'service_dates = "stated"']
        lines += ["[readiness]", "window_months = 2"]
        for name, calendar in self.calendars.items():
            lines += [f"[groups.{name}]", f'calendar = "{name}"', f"[calendars.{name}]", f"days = {calendar['days']}"]
            lines += [f"hours = {calendar['hours']}", f"holidays = [{', '.join(map(str, calendar['holidays']))}]"]
        register = [f"{name},{group},{day}" for name, (group, day) in self.machines.items()]
        events = [f"{m},{stamp(s)},{stamp(e)},{'failure' if f else 'planned'},pump" for m, s, e, f in self.events]
        fleet.write("register.csv", "\n".join(["equipment_id,equipment_group,in_service", *register]))
        fleet.write("events.csv", "\n".join(["equipment_id,down_at,up_at,kind,component", *events]))
        return fleet.settings("\n".join(lines))


def random_case(seed, zone):
    """Events crowd around midnights, month ends and clock changes, so that many touch, overlap or end at 23:59."""
    rng = random.Random(seed)
    calendars = {
        name: {
            "days": rng.sample(DAYS, rng.randint(3, 7)),
            "hours": hours or rng.sample(_SHIFTS, rng.randint(1, 3)),
            "holidays": [date(2024, 1, 1), FIRST + timedelta(rng.randrange(190))],
        }
        for name, hours in {"a": None, "b": None, "nights": ["22:00-06:00"]}.items()
    }
    case = Case(zone, calendars, {}, [])
    days = [
        FIRST,
        RECENT,
        LAST,
        date(2024, 1, 1),
        date(2023, 10, 1),
        date(2023, 10, 29),
        date(2024, 3, 31),
        date(2024, 4, 7),
    ]
    for number in range(24):
        name, in_service = f"m{number}", rng.choice([date(2020, 1, 1), date(2020, 1, 1), date(2023, 11, 15)])
        case.machines[name] = [*calendars, "always"][number % 4], in_service
        busy, starts = rng.sample(days, 3), set()
        for _ in range(rng.randrange(24)):
            day = rng.choice(busy) + timedelta(rng.randint(-2, 1))
            start = case.midnight(day) + rng.choice([0, 0, 480, rng.randrange(DAY - 1)])
            late = case.midnight(day + timedelta(1)) - 1
            end = rng.choice([late, late, late + 1, start, start + rng.randrange(600), start + rng.randrange(3 * DAY)])
            if start not in starts and start >= case.midnight(in_service):
                case.events.append((name, start, end if rng.random() < 0.97 else start + 70 * DAY, rng.random() < 0.6))
                starts.add(start)
        if number % 5 == 0:
            case.events.append((name, case.end + 2 * DAY * (number % 2) - 1, None, True))
    return case
