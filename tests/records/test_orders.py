"""The rows of one order, against the rules applied one order at a time."""

import random
from collections import defaultdict, namedtuple
from datetime import datetime, timedelta
from itertools import combinations

import pytest

from support.fleet import Fleet

Row = namedtuple("Row", "machine order start end status note cost")
HEADER = "equipment_id,event_id,down_at,up_at,status,note,cost"
# In the order of loading: each file's rule for repeated rows, and whether it overrides.
FILES = {"1.csv": ("auto", False), "2.csv": ("auto", True), "3.csv": ("add", False), "4.csv": ("last", False)}
FILES["5.csv"] = "auto", False


def random_files(rng, machines=600):
    """Few different values, so that rows often tie, touch or repeat."""
    files = {name: [] for name in FILES}
    for machine in (f"m{number}" for number in range(machines)):
        for name in rng.sample(sorted(FILES), rng.choice([1, 1, 2, 3])):
            for _ in range(rng.randrange(1, 6)):
                start = datetime(2024, 1, 1) + timedelta(rng.randrange(3))
                end = rng.choice([None, *(start + timedelta(hours=hours) for hours in (0, 24, 24, 24, 30))])
                words = rng.choice(["done", "done", "done", "waiting"]), rng.choice("ab")
                order = rng.choice(["W1", "W1", "W1", "W2", None])
                files[name].append(Row(machine, order, start, end, *words, rng.choice([10, 10, -3])))
    return files


def slow_rows_of_order(numbered, rule):
    """`numbered` is one order's (row number, row) in one file."""
    if rule != "auto":
        return numbered if rule == "add" else numbered[-1:]
    distinct = sorted({row: (number, row) for number, row in numbered}.values())
    spells = defaultdict(list)
    for number, row in distinct:
        spells[row.start, row.end, row.status].append((number, row))
    in_order = sorted(spells, key=lambda spell: spells[spell][-1][0])
    revised = list({spell[0]: spell for spell in in_order}.values())
    are_apart = all(end for _, end, _ in revised) and all(
        one[1] <= other[0] for one, other in combinations(sorted(revised, key=lambda spell: spell[0]), 2)
    )
    return [line for spell in (revised if are_apart else in_order[-1:]) for line in spells[spell]]


def slow_rows_in_force(files):
    identities = defaultdict(lambda: defaultdict(list))
    for name, rows in files.items():
        for number, row in enumerate(rows, 2):
            identities[row.machine, row.order or row.start][name].append((number, row))
    standing = []
    for by_file in identities.values():
        name = max(by_file, key=lambda name: (FILES[name][1], name))
        has_id = by_file[name][0][1].order
        rows = slow_rows_of_order(by_file[name], FILES[name][0]) if has_id else by_file[name]
        standing += [(name, number, row) for number, row in rows]
    totals = defaultdict(int)
    for name, _, row in standing:
        totals[name, row.machine, row.order, row.start, row.end, row.status] += row.cost
    known = defaultdict(set)  # by machine, times and cost: the files that have them under an id
    for name, row in ((name, row) for name, rows in files.items() for row in rows if row.order):
        known[row.machine, row.start, row.end, row.cost].add(name)
    for (name, machine, order, start, end, _), cost in totals.items():
        known[machine, start, end, cost] |= {name} if order else set()
    return [(n, k, r) for n, k, r in standing if r.order or not known[r.machine, r.start, r.end, r.cost] - {n}]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    fleet, files = Fleet(tmp_path_factory.mktemp("orders")), random_files(random.Random(13))
    sources = (
        f"[[source]]\nfiles = '{name}'\nrepeated = '{rule}'\noverrides = {str(overrides).lower()}"
        for name, (rule, overrides) in FILES.items()
    )
    fleet.settings("\n".join(["as_of = 2024-01-31", *sources]))
    for name, rows in files.items():
        fleet.write(name, "\n".join([HEADER, *(",".join(str(cell or "") for cell in row) for row in rows)]))
    return fleet, slow_rows_in_force(files)


def test_the_rows_in_force_are_those_that_the_slow_version_keeps(case):
    fleet, expected = case
    assert sorted(fleet.rows("select file, row_number, cost from events")) == sorted(
        (name, number, row.cost) for name, number, row in expected
    )


def test_the_lines_of_an_order_are_one_event_with_all_their_cost(case):
    fleet, expected = case
    events, costs = defaultdict(set), defaultdict(int)
    for _, number, row in expected:
        events[row.machine].add((row.order, row.start, row.end, row.status) if row.order else (row.start, number))
        costs[row.machine] += row.cost
    rows = fleet.rows("select equipment_id, count(*), sum(cost) from event_records where is_usable group by 1")
    assert {machine: rest for machine, *rest in rows} == {name: [len(events[name]), costs[name]] for name in events}


def test_lines_keep_their_components_and_two_sources_do_not_double_a_row(fleet):
    fleet.settings("""
        [[source]]
        only = { shop = ["east"] }
        [[source]]
        only = { shop = ["east", "west"] }
    """).write(
        "orders.csv",
        """equipment_id,event_id,down_at,down_hours,component,cost,shop
        a,1,2024-01-02,5,brakes,900,east
        a,1,2024-01-02,5,,300,west
        b,2,2024-01-02,5,doors,40,west
        b,2,2024-01-02,5,lights,7,west
        c,3,2024-01-02,5,doors,1,north""",
    )
    assert fleet.rows(
        "select component, count(*), sum(cost) from event_records where is_usable group by 1 order by 1"
    ) == [
        ("brakes", 1, 1200),
        ("doors", 1, 40),
        ("lights", 1, 7),
    ]
    assert fleet.rows("select events, left_out from event_kinds where classed_as = 'ignored'") == [(1, 1)]


def test_hours_cost_and_usage_of_a_period_do_not_replace_one_another(fleet):
    fleet.settings("[[source]]\nfiles = '4.csv'\nrepeated = 'add'")
    fleet.write("1.csv", "equipment_id,period,kg\na,2023,0.9").write("2.csv", "equipment_id,period,usage\na,2023,500")
    fleet.write("3.csv", "equipment_id,period,cost\na,2023-01,5\na,2023-01,7")
    fleet.write("4.csv", "equipment_id,period,cost\nb,2023-01,5\nb,2023-01,7")
    assert fleet.rows(
        "select equipment_id, period_months, kg, usage, cost, is_repeated from period_records order by 1, 2"
    ) == [
        ("a", 1, None, None, 7, True),
        ("a", 12, 0.9, 500, None, False),
        ("b", 1, None, None, 12, False),
    ]
