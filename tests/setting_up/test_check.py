"""`readiness check`."""

import subprocess
import sys

import pytest
from click.testing import CliRunner

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.intake import local_files
from fleet_readiness.assets.intake.loading import forget_file
from fleet_readiness.pipelines.cli import main
from support.stores import as_published, zipped

SETTINGS = """
    timezone = "Europe/Berlin"
    [[source]]
    files = "orders*"
    records = "events"
    join = [{ files = "types.csv", on = "code" }]
    columns = { equipment_id = "Bus", down_at = "Start", down_hours = "Minutes", kind = "meaning" }
    only = { Shop = ["North"] }
    planned = ["Service"]
    [[source]]
    files = "prices.csv"
    skip = true
    [[source]]
    files = "fule*.csv"
    records = "meters"
"""
ORDERS = """
    Bus;Start;Minutes;code;Shop
    007;14.03.2024 08:00;90;1;North
    007;15.03.2024 08:00;30;2;North
    008;16.03.2024 08:00;30;1;South
    008;soon;30;1;North
"""
HOURS = "equipment_id,down_at,down_hours\n"


def check(fleet, *options):
    result = CliRunner().invoke(main, ["check", str(fleet.root), *options], catch_exceptions=False)
    return result.exit_code, " ".join(result.output.split())


@pytest.fixture
def shop(fleet):
    fleet.settings(SETTINGS).write("orders.csv", ORDERS).write("types.csv", "code,meaning\n1,Repair\n2,Service\n")
    return fleet.write("prices.csv", "part,price\nbelt,12\n").write("manual.pdf", "%PDF")


def test_it_shows_how_each_file_is_read_and_stores_nothing(shop):
    before = sorted(shop.root.rglob("*"))
    status, output = check(shop)
    assert (status, sorted(shop.root.rglob("*"))) == (0, before)
    for part in (
        "orders.csv: events",
        'equipment_id column "Bus"',
        'kind column "meaning" of types.csv',
        "unit of down_hours: minutes",
        "2 007 2024-03-14 08:00 2024-03-14 09:30 Repair",
        "1 Repair failure 1 Repair left out by only 1 Service planned",
        '1 row as bad_value row 5: "soon"',
        "types.csv: a lookup",
        "prices.csv: skipped",
        "manual.pdf: not a type of file that is read",
        'files = "fule*.csv" matches no file',
    ):
        assert part in output


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"a.csv": HOURS + "a,03/04/2024,1", "b.csv": "x,y\n1,2", "c.zip": "no zip"},
            ["date_format", "b.csv", "c.zip"],
        ),
        ({"register.csv": "equipment_id,unit\na,North"}, ["no service dates"]),
        ({}, ["nothing to compute"]),
    ],
)
def test_it_fails_where_a_run_refuses_and_with_the_same_words(fleet, files, words):
    for name, text in files.items():
        fleet.write(name, text)
    status, output = check(fleet)
    with pytest.raises(FleetError) as refusal:
        fleet.build("file_versions")
    assert status == 1
    assert all(word in output and word in str(refusal.value) for word in words)


def test_it_knows_what_the_store_keeps_and_has_forgotten(shop):
    as_published(shop.write("old.csv", HOURS + "a,2024-01-01,1"))
    forget_file(shop.folder, "old.csv")
    (shop.folder.inbox / "types.csv").unlink()
    status, output = check(shop)
    assert (status, "old.csv: forgotten" in output, "Service planned" in output) == (0, True, True)

    (shop.folder.inbox / "orders.csv").unlink()
    assert check(shop)[0] == 0
    status, output = check(shop.settings(SETTINGS.replace('"Start"', '"Begin"')))
    assert (status, '"Begin"' in output) == (1, True)


def test_a_large_file_is_sampled_and_it_says_so(fleet, monkeypatch):
    fleet.write("a.csv", HOURS + "a,03/04/2024,1\n" * 10 + "a,13/04/2024,1\n")
    status, output = check(fleet, "--rows", "5")
    assert (status, "5 rows in a sample" in output, "Unless a later row settles it" in output) == (0, True, True)
    assert "in a sample" not in check(fleet)[1]

    monkeypatch.setattr(local_files, "_SAMPLE_BYTES", 1)
    fleet.write("a.csv", HOURS).write("b.zip", zipped({"b.csv": HOURS + '"two\nlines",2024-01-01,1\n' * 200_000}))
    status, output = check(fleet)
    assert (status, "rows in a sample" in output, "200,000" in output, "Set aside" in output) == (0, True, False, False)


def test_it_imports_none_of_the_heavy_libraries(shop):
    code = (
        "import sys; from fleet_readiness.pipelines.cli import main; main(sys.argv[1:], standalone_mode=False);"
        "print({'dagster', 'scipy', 'altair', 'fleet_readiness.assets.engine.catalog'} & {*sys.modules})"
    )
    done = subprocess.run([sys.executable, "-c", code, "check", shop.root], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "set()"
