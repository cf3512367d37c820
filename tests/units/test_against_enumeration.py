"""Many small random formations in one fleet, against going through every state of their machines."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

from support.fleet import Fleet

GROUPS = ("a", "b")
FAILURES = 4


@dataclass(frozen=True)
class Machine:
    name: str
    group: str
    unit: str
    kg: float


@dataclass(frozen=True)
class Line:
    unit: str
    group: str
    authorised: int
    required: int
    mission: float


class Formations:
    def __init__(self, count):
        random = np.random.default_rng(3)
        self.parents, self.machines, self.lines = {}, [], []
        for formation in range(count):
            units = [f"f{formation}u{number}" for number in range(4)]
            self.parents |= {unit: random.choice(units[:n]) if n else "" for n, unit in enumerate(units)}
            self.machines += [
                Machine(f"f{formation}{group}{n}", group, random.choice(units), random.integers(40, 101) / 100)
                for group in GROUPS
                for n in range(random.integers(3, 7))
            ]
            missions = [0, 20, 60] if formation % 2 else [20]
            for unit in units:
                for group in random.permutation(GROUPS)[: random.integers(1, 3)]:
                    held = len(self.held(unit, group))
                    required = int(random.integers(0, held + 1) + (random.random() < 0.1))
                    authorised = required + int(random.integers(0, 4))
                    self.lines.append(Line(unit, group, authorised, required, random.choice(missions)))
        self.group_kg = {g: np.mean([m.kg for m in self.machines if m.group == g]) for g in GROUPS}

    def is_within(self, unit, top):
        return unit == top or (unit != "" and self.is_within(self.parents[unit], top))

    def held(self, unit, group):
        return [m for m in self.machines if m.group == group and self.is_within(m.unit, unit)]

    def lasting(self, line):
        return math.exp(-line.mission / (1000 * self.group_kg[line.group] / FAILURES))

    def chance(self, line, kgs):
        states = np.array(list(itertools.product([0, 1], repeat=len(kgs)))).reshape(2 ** len(kgs), -1)
        chances = np.array(kgs) * self.lasting(line)
        return np.where(states, chances, 1 - chances).prod(axis=1)[states.sum(axis=1) >= line.required].sum()

    def kgs(self, line):
        return [m.kg for m in self.held(line.unit, line.group)]

    def own_lines(self, unit):
        return [(line, self.kgs(line)) for line in self.lines if line.unit == unit]

    def readiness(self, lines):
        authorised = sum(line.authorised for line, _ in lines)
        staffing = sum(min(len(kgs), line.authorised) for line, kgs in lines) / authorised if authorised else 1
        return staffing * math.prod(self.chance(line, kgs) for line, kgs in lines)

    def all_levels(self, unit, group):
        """A machine's state is the longest of the missions that it lasts, or -1 if it is down."""
        machines, missions = self.held(unit, group), [-1, 0, 20, 60]
        lasts = np.array([self.lasting(Line(unit, group, 0, 0, mission)) for mission in missions[1:]])
        states = np.array(list(itertools.product(range(4), repeat=len(machines))), int).reshape(4 ** len(machines), -1)
        weights = np.ones(len(states))
        for column, machine in enumerate(machines):
            weights *= -np.diff([1, *machine.kg * lasts, 0])[states[:, column]]
        for line in self.lines:
            if line.group == group and self.is_within(line.unit, unit):
                columns = [n for n, m in enumerate(machines) if self.is_within(m.unit, line.unit)]
                weights *= (states[:, columns] >= missions.index(line.mission)).sum(axis=1) >= line.required
        return weights.sum()


@pytest.fixture(scope="module")
def formations():
    return Formations(40)


@pytest.fixture(scope="module")
def built(formations, tmp_path_factory):
    periods = [
        f"{m.name},{m.group},{m.unit},2023,{1000 * m.kg:.0f},{1000 * (1 - m.kg):.0f},{FAILURES}\n"
        for m in formations.machines
    ]
    lines = [
        f"{n.unit},{formations.parents[n.unit]},{n.group},{n.authorised},{n.required},{n.mission}\n"
        for n in formations.lines
    ]
    return (
        Fleet(tmp_path_factory.mktemp("formations"))
        .write("p.csv", "equipment_id,equipment_group,unit,period,up_hours,down_hours,failures\n" + "".join(periods))
        .write("r.csv", "unit,parent_unit,equipment_group,authorised,required,mission_hours\n" + "".join(lines))
    )


def test_lines_and_distributions_match_enumeration(formations, built):
    found = built.table("fleet_readiness").rows_by_key(["unit", "equipment_group"], named=True, unique=True)
    counts = built.table("ready_count_distribution").sort("ready_count").rows_by_key(["unit", "equipment_group"])
    for line in formations.lines:
        kgs, row = formations.kgs(line), found[line.unit, line.group]
        tails = [formations.chance(replace(line, required=count), kgs) for count in range(len(kgs) + 2)]
        exactly = -np.diff(tails)
        assert row["probability"] == pytest.approx(formations.chance(line, kgs))
        assert row["expected_ready"] == pytest.approx(sum(tails[1:]))
        assert row["most_likely_ready"] == np.argmax(exactly.round(10))
        expected = [(count, chance, tails[count]) for count, chance in enumerate(exactly) if chance > 1e-12]
        # The calibrated distribution may add rows.
        kept = [each[:3] for each in counts[line.unit, line.group] if each[1] > 1e-12]
        np.testing.assert_allclose(kept, expected, atol=1e-12)
        assert [each[2] for each in counts[line.unit, line.group]] == pytest.approx(
            [tails[each[0]] for each in counts[line.unit, line.group]], abs=1e-12
        )


def test_units_match_enumeration_also_where_missions_differ(formations, built):
    query = "select unit, readiness, probability_all_levels from unit_readiness where not is_assumed"
    rows = built.rows(query)
    assert len(rows) == len(formations.parents)
    for unit, readiness, all_levels in rows:
        assert readiness == pytest.approx(formations.readiness(formations.own_lines(unit)))
        assert all_levels == pytest.approx(math.prod(formations.all_levels(unit, group) for group in GROUPS))


def test_measures_match_enumerating_the_changed_unit(formations, built):
    found = built.table("improvement_measures")
    rows = found.rows_by_key(["unit", "equipment_group", "measure"], named=True, unique=True)
    rise = "greatest(least(group_kg - calibrated_kg, group_kg - kg), 0)"
    rises = dict(
        built.rows(
            f"select equipment_id, {rise} from current_machines m join machine_prospects p on m.machine = p.machine"
        )
    )
    for line in formations.lines:
        kgs, spare = sorted(formations.kgs(line)), formations.group_kg[line.group]
        others = [other for other in formations.own_lines(line.unit) if other[0] != line]
        odds = [(1 - kg) / kg for kg in kgs]  # MTTR / MTBF
        held = formations.held(line.unit, line.group)
        worst = min(held, key=lambda m: (-round(rises[m.name], 12), m.kg, m.name)) if held else None
        changed = {
            "add_machine": (line, [*kgs, spare]),
            "fill_establishment": (line, kgs + [spare] * (line.authorised - len(kgs))),
            "replace_worst": (line, [m.kg + rises[m.name] * (m is worst) for m in held]),
            "cut_mttr": (line, [1 / (1 + 0.75 * ratio) for ratio in odds]),
            "raise_mtbf": (replace(line, mission=line.mission / 1.25), [1 / (1 + ratio / 1.25) for ratio in odds]),
        }
        before = formations.readiness([*others, (line, kgs)])
        for measure, after in changed.items():
            row, expected = rows[line.unit, line.group, measure], formations.readiness([*others, after])
            assert (row["readiness_after"], row["gain"]) == pytest.approx((expected, expected - before), abs=1e-12)
        assert rows[line.unit, line.group, "replace_worst"]["equipment_id"] == (worst and worst.name)
    for _, measures in found.sort("rank").group_by("unit"):
        assert measures["gain"].is_sorted(descending=True)
        assert measures["rank"].to_list() == list(range(1, len(measures) + 1))


def test_fewest_extra_machines_match_trying_every_split(formations, built):
    parts = built.table("fleet_readiness").rows_by_key(["unit", "equipment_group"], named=True, unique=True)
    extra = np.arange(30)
    for unit, total in built.rows("select unit, extra_machines from unit_readiness where not is_assumed"):
        lines = formations.own_lines(unit)
        chance, staffed, added = np.ones(()), np.zeros(()), np.zeros(())
        for line, kgs in lines:
            spare, needs = formations.group_kg[line.group] * formations.lasting(line), range(len(kgs) + 2)
            exactly = -np.diff([formations.chance(replace(line, required=count), kgs) for count in needs])
            made_up = stats.binom.sf(line.required - np.arange(len(kgs) + 1) - 1, extra[:, None], spare)
            chance = np.multiply.outer(chance, made_up @ exactly)
            staffed = np.add.outer(staffed, np.minimum(len(kgs) + extra, line.authorised))
            added = np.add.outer(added, extra)
        authorised = sum(line.authorised for line, _ in lines)
        is_ready = chance * (staffed / authorised if authorised else 1) >= 0.9 - 1e-10
        assert total == added[is_ready].min()
        assert is_ready[tuple(parts[unit, line.group]["extra_machines"] for line, _ in lines)]
