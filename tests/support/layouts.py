"""One simulated fleet, written out under any headers, to try `readiness init` on layouts that real exports have."""

import csv
import io
import random
import tomllib
from datetime import datetime, timedelta

from fleet_readiness.assets.intake.proposing import propose
from fleet_readiness.assets.settings import Settings

TYPES = ("Pickup truck", "Sedan", "Dump truck", "Mower")
PLACES = ("Police", "Parks", "Water")


def _machine(n, draw):
    bought = datetime(2008 + n % 12, 1 + n % 12, 1 + n % 28)
    return {
        "n": n + 1,
        "id": f"T-{101 + n}",
        "number": 40311 + 7 * n,
        "plate": f"{draw.choice('ABCDEF')}{draw.choice('KLMNP')}{draw.randrange(10, 70)} X{chr(65 + n % 26)}{n // 26}",
        "vin": f"1FT{draw.randrange(10**13, 10**14)}",
        "type": TYPES[n % 4],
        "type_code": 1 + n % 4,
        "make": ("FORD", "RAM", "TORO")[n % 3],
        "model": f"M{150 + 100 * (n % 5)}",
        "place": PLACES[n % 7 % 3],
        "place_code": 110 + 10 * (n % 7 % 3),
        "fuel": ("Diesel", "Gasoline")[n % 2],
        "bought": bought,
        "year": bought.year,
        "price": 21000 + 917 * n,
        "new_price": 40000 + 5000 * (n % 4),
        "life": 8 + 2 * (n % 4),
        "due_year": bought.year + 14,
        "due": bought.replace(year=bought.year + 40),
        "sold": datetime(2022, 3, 13 + n % 10) if n % 6 == 0 else "",
        "proceeds": 2500 + 10 * n if n % 6 == 0 else "",
        "odometer": 20000 + 3571 * (n * 7 % 30),
        "person": f"{draw.choice(['Ada', 'Bo', 'Cy', 'Di', 'Ed'])} {chr(65 + n % 26)}{chr(97 + n // 26)}son",
        "share": round(draw.uniform(0.8, 1), 3),
        "amount": round(draw.uniform(100, 4000), 2),
    }


def machines(count=30):
    draw = random.Random(1)
    return [_machine(n, draw) for n in range(count)]


def log(count=150):
    """Things that happened to the machines, in order of time. Each row also has its machine's fields."""
    draw, fleet, rows = random.Random(2), machines(), []
    for row in range(count):
        machine = draw.choice(fleet)
        start = datetime(2023, 1, 2) + timedelta(days=2 * row, minutes=draw.randrange(300, 700))
        hours = draw.randrange(2, 20) / 2
        rows.append(
            machine
            | {"row": row + 1, "order": 70000 + 3 * row, "start": start, "hours": hours, "minutes": int(hours * 60)}
            | {
                "end": start + timedelta(hours=hours),
                "closed": start + timedelta(days=9),
                "before": start - timedelta(days=1),
            }
            | {"reading": machine["odometer"] + 85 * row, "engine": machine["odometer"] // 40 + 3 * row}
            | {"previous": machine["odometer"] + 85 * row - 80}
            | {"amount": round(draw.uniform(40, 900), 2), "small": draw.randrange(5, 90), "any": draw.randrange(10**4)}
        )
    return rows


def monthly():
    draw = random.Random(3)
    return [
        machine
        | {"month": datetime(2023, month, 1), "share": round(draw.uniform(0.8, 1), 3), "small": draw.randrange(5, 90)}
        | {"per_cent": round(draw.uniform(80, 100), 1)}
        | {"amount": round(draw.uniform(40, 900), 2), "any": draw.randrange(300, 3000)}
        for month in range(1, 7)
        for machine in machines(14)
    ]


TABLES = {
    "machines": machines,
    "types": lambda: machines(len(TYPES)),
    "sold": lambda: [machine for machine in machines() if machine["sold"]],
    "log": log,
    "monthly": monthly,
}


def cells(rows, columns):
    """A column is a format such as "{start:%d/%m/%Y}", or a list of them to go round."""

    def cell(column, number, row):
        form = column[number % len(column)] if isinstance(column, list) else column
        return "" if row.get(form.strip("{}$").partition(":")[0]) == "" else form.format(**row)

    numbered = enumerate(TABLES[rows]())
    return [list(columns), *([cell(column, number, row) for column in columns.values()] for number, row in numbered)]


def export(rows, columns, delimiter=",", above=""):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(cells(rows, columns))
    return above + text.getvalue()


def answered(fleet, answers=None):
    """The sources that init writes, and the keys that it must ask for. What `answers` lacks gets its default."""
    asked = []

    def ask(_, question):
        asked.extend([question.setting.rpartition(".")[2]] * question.is_needed)
        return (answers or {}).get(question.setting, question.default)

    text = "\n".join(propose(fleet.folder, Settings(), ask).entries)
    fleet.settings(text)
    return tomllib.loads(text).get("source", []), asked
