"""A simulated fleet, and the things that can happen to it between two runs."""

import random
from datetime import datetime, timedelta

import tomlkit

from support.kills import run_until

MACHINES = [f"m{number}" for number in range(40)]
SETTINGS = [
    {"renewal": {"budget": 150, "first_year": "current", "inflation": 0.05}},
    {"timezone": "America/Vancouver", "service_dates": "stated"},
    {"calendar": "days", "calendars": {"days": {"hours": ["06:00-18:00"]}}},
    {"groups": {"van": {"life_years": 6, "replacement_cost": 90}}, "confidence_level": 0.8},
]


class Nights:
    def __init__(self, fleet, seed, prelude):
        """`prelude` is Python for a run that is killed, which needs a process of its own."""
        self.fleet, self.random, self.prelude = fleet, random.Random(seed), prelude
        self.today, self.orders, self.files, self.settings = datetime(2023, 12, 10), [], [], {}
        self.register = {name: [["bus", "van"][n % 2], f"{2012 + n % 7}-03-01", ""] for n, name in enumerate(MACHINES)}
        self.register["m3"][-1] = "m4"  # a part, whose records count for another machine
        self._write_register()
        # The first two machines fall silent, so that their retirement is inferred until they return.
        self._export(self._new(60, 1500, 800, MACHINES[:2]) + self._new(1100, 1500, 0, MACHINES[2:]))

    def new_rows(self):
        self.today += timedelta(days=2)
        self._export(self._new(5, 2, 0, MACHINES) + self._new(1, 2, 0, ["m3", "m4"]))

    def backdated_corrections(self):
        self._export(self.random.sample(self.orders, 5))

    def return_of_a_silent_machine(self):
        self._export(self._new(1, 1, 0, MACHINES[:2]))

    def changed_register(self):
        """A machine moves to the other group, and a new one sorts among the others."""
        self.register[self.random.choice(MACHINES[1::2])][0] = "bus"
        self.register[newcomer := self.random.choice(MACHINES) + "b"] = ["van", "2023-01-01", ""]
        self._write_register()
        self._export(self._new(2, 100, 0, [newcomer]))

    def new_version_of_a_file(self):
        self._export(self._new(3, 20, 0, MACHINES), name=self.files.pop() if len(self.files) > 1 else None)

    def withdrawn_file(self):
        name = self.files.pop(self.random.randrange(1, len(self.files))) if len(self.files) > 1 else "register.csv"
        (self.fleet.folder.inbox / name).unlink()
        done = self.fleet.command("forget", name)
        assert done.returncode == 0, done.stderr

    def changed_settings(self):
        for section in self.random.sample(SETTINGS, 2):
            self.settings |= section
        self.fleet.settings(tomlkit.dumps(self.settings))

    def stated_as_of(self):
        self.settings["as_of"] = self.today.date() - timedelta(days=self.random.randrange(1, 6))
        self.fleet.settings(tomlkit.dumps(self.settings))

    def years_end(self):
        self.today = datetime(self.today.year + 1, 1, 3)
        self._export(self._new(8, 10, 0, MACHINES[2:]))

    def kill_midway(self):
        self.new_rows()
        run_until(self.fleet, ".json", self.random.randrange(10, 45), self.prelude)

    def _write_register(self):
        rows = (",".join([name, *cells, "100"]) for name, cells in self.register.items())
        header = "equipment_id,equipment_group,in_service,part_of,replacement_cost"
        self.fleet.write("register.csv", "\n".join([header, *rows]))

    def _new(self, count, from_days_ago, to_days_ago, machines):
        starts = (self.today - timedelta(days=self.random.uniform(to_days_ago, from_days_ago)) for _ in range(count))
        orders = [(len(self.orders) + n, self.random.choice(machines), start) for n, start in enumerate(starts)]
        self.orders += orders
        return orders

    def _export(self, orders, name=None):
        """Each export draws the hours and the cost afresh, and leaves a few orders open."""
        rows = ["event_id,equipment_id,down_at,down_hours,cost"]
        for number, machine, start in orders:
            hours = "" if self.random.random() < 0.03 else self.random.randrange(1, 200)
            rows.append(f"{number},{machine},{start:%Y-%m-%d %H:%M},{hours},{self.random.randrange(9)}")
        self.files.append(name or f"orders-{self.random.getrandbits(32)}.csv")
        self.fleet.write(self.files[-1], "\n".join(rows))
