"""The counting rules done the slow, obvious way: hour by hour, one machine at a time."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Event:
    machine: str
    start: datetime
    end: datetime | None
    kind: str
    status: str

    def row(self):
        end = self.end.isoformat() if self.end else ""
        return f"{self.machine},{self.start.isoformat()},{end},{self.kind},{self.status}"


@dataclass(frozen=True)
class Case:
    zone: str
    first_day: date
    last_day: date
    service: dict  # machine: (in_service, retired)
    events: list

    def midnight(self, day):
        return datetime.combine(day, time(), ZoneInfo(self.zone)).astimezone(UTC)

    def write(self, fleet, *event_files):
        fleet.settings(
            f'timezone = "{self.zone}"\nrecords_from = {self.first_day}\nas_of = {self.last_day}\n'
            "[readiness]\nwindow_months = 1\n[[source]]\nfiles = 'events*'\nexternal = 'external'\nstored = 'stored'"
        )
        register = [f"{name},g,{start or ''},{end or ''}" for name, (start, end) in self.service.items()]
        fleet.write("register.csv", "\n".join(["equipment_id,equipment_group,in_service,retired", *register]))
        for number, events in enumerate(event_files or [self.events]):
            fleet.write(
                f"events{number}.csv", "\n".join(["equipment_id,down_at,up_at,kind,status", *map(Event.row, events)])
            )
        return fleet


def random_case(seed, machines=40):
    """Four months over a new year and a clock change. Times lie on a coarse grid, so that many events touch or tie."""
    rng = random.Random(seed)
    first, last = date(2023, 12, 1), date(2024, 3, 31)
    case = Case(rng.choice(["UTC", "Europe/Berlin", "America/New_York", "Pacific/Auckland"]), first, last, {}, [])
    for machine in (f"m{number}" for number in range(machines)):
        in_service = rng.choice([None, None, first + timedelta(rng.randrange(-9, 40))])
        retired = rng.choice([None, None, last - timedelta(rng.randrange(-9, 40))])
        case.service[machine] = in_service, retired
        edges = [first, date(2024, 1, 1), date(2024, 3, 1), last + timedelta(1), in_service or first, retired or last]
        for _ in range(rng.randrange(14)):
            start = case.midnight(rng.choice(edges)) + 6 * HOUR * rng.randrange(-6, 7)
            length = rng.choice([None, 0, 6, 6, 12, 18, 48, 1500])
            end = None if length is None else start + length * HOUR
            kind = rng.choice(["failure"] * 4 + ["planned", "planned", "external", "stored"])
            case.events.append(Event(machine, start, end, kind, rng.choice(["", "done"] * 4 + ["Cancelled"])))
    return case


def tallies(case):
    """By machine and local month: Counter of observed, down, planned and external hours, failures and untimed ones."""
    counts = defaultdict(Counter)
    zone, known_before = ZoneInfo(case.zone), case.midnight(case.last_day + timedelta(1))
    for machine, (in_service, retired) in case.service.items():
        start = case.midnight(max(case.first_day, in_service or case.first_day))
        end = min(known_before, case.midnight(retired)) if retired else known_before
        events = [e for e in case.events if e.machine == machine and e.status != "Cancelled" and e.start < known_before]
        spans = _spans([e for e in events if e.start < end], known_before)
        last = [e.start for e in events if e.kind == "failure" and e.start.astimezone(zone).date() == retired]
        if last:
            spans += [(e.start, e.start, e.kind, True) for e in events if e.start == min(last) and e.kind == "failure"]
            end = min(last)
        if in_service:
            spans = [s for s in spans if not (s[0] < case.midnight(in_service) and s[1] <= case.midnight(in_service))]
        if last and start <= end:
            counts[machine, end.astimezone(zone).date().replace(day=1)].update(observed=0)
        hour = start
        while hour < end:
            kinds = {kind for begins, ends, kind, _ in spans if begins <= hour < ends}
            month = counts[machine, hour.astimezone(zone).date().replace(day=1)]
            first = next((kind for kind in ("stored", "failure", "external", "planned") if kind in kinds), "up")
            month.update({"observed": first != "stored", "down" if first == "failure" else first: 1})
            hour += HOUR
        for begins, is_untimed in _merged_failures(spans):
            is_stored = any(kind == "stored" and opens <= begins < closes for opens, closes, kind, _ in spans)
            if (start <= begins < end or (last and start <= begins == end)) and not is_stored:
                counts[machine, begins.astimezone(zone).date().replace(day=1)].update(failures=1, untimed=is_untimed)
    return counts


def _spans(events, known_before):
    spans = []
    for event in events:
        later_ended = any(
            e.kind == "failure" and e.start > event.start and e.end and e.end <= known_before for e in events
        )
        is_untimed = event.end is None and (event.status == "done" or later_ended)
        spans.append(
            (event.start, event.start if is_untimed else event.end or known_before + HOUR, event.kind, is_untimed)
        )
    return spans


def _merged_failures(spans):
    merged = []
    for begins, ends, _, is_untimed in sorted(span for span in spans if span[2] == "failure"):
        if merged and begins <= merged[-1][1]:
            merged[-1][1:] = max(ends, merged[-1][1]), is_untimed and merged[-1][2]
        else:
            merged.append([begins, ends, is_untimed])
    return [(begins, is_untimed) for begins, _, is_untimed in merged]


def figures(counts, key):
    """By key(machine, month): observed, up, down, planned and external hours, failures, MTBF, MTTR and Kg."""
    totals = defaultdict(Counter)
    for (machine, month), count in counts.items():
        totals[key(machine, month)].update(count)
    answers = {}
    for name, total in totals.items():
        up, down, failures = total["up"], total["down"], total["failures"]
        mtbf = up / failures if failures else None
        mttr = down / (failures - total["untimed"]) if failures > total["untimed"] else None
        if failures:
            kg = mtbf / (mtbf + mttr) if mttr is not None and mtbf + mttr else None
        else:
            kg = up / (up + down) if up + down else None
        answers[name] = (total["observed"], up, down, total["planned"], total["external"], failures, mtbf, mttr, kg)
    return answers
