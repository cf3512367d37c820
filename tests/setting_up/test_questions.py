"""The questions of `readiness init`: at a real pseudo-terminal, and with nobody there."""

import os
import select
import subprocess
import tomllib

import pytest
from click.testing import CliRunner

from fleet_readiness.assets.errors import FleetError
from fleet_readiness.assets.settings import read_settings
from fleet_readiness.pipelines.cli import main
from support.fleet import READINESS

pty = pytest.importorskip("pty")

LOG = """
    Zlecenie;Pojazd;Od;Do;Type
    1;W1;2024-01-10 08:00;2024-01-10 10:00;awaria
    2;W2;2024-01-15 08:00;2024-01-15 11:00;awaria
    3;W1;2024-02-11 08:00;2024-02-11 09:00;przeglad
    4;W2;2024-02-20 08:00;2024-02-21 08:00;kolizja
    5;W1;2024-03-02 08:00;2024-03-02 12:00;awaria
    6;W3;2024-03-09 08:00;2024-03-09 09:00;przeglad
"""
REGISTER = "Vehicle,Acquired,Status\nW1,2015-01-01,A\nW2,2016-01-01,A\nW3,2017-01-01,A\nW4,2011-01-01,Z\n"
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "CI"} | {"TZ": "UTC"}


def at_terminal(fleet, dialogue):
    """Types each answer once its question and a prompt are on the screen. Gives the exit status and the screen."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [READINESS, "init", fleet.root], stdin=theirs, stdout=theirs, stderr=theirs, env=ENVIRONMENT
    )
    os.close(theirs)
    screen, since, dialogue = "", 0, list(dialogue)
    try:
        while select.select([ours], [], [], 120)[0] and (more := _read(ours)):
            screen += more
            if screen.endswith(": ") and screen[since:].rpartition("\n")[2].startswith(("Number", "Answer", "Add")):
                question, answer = dialogue.pop(0)
                assert question in " ".join(screen[since:].split()), screen
                os.write(ours, answer.encode() + b"\n" * (answer != "\x04"))
                since = len(screen)
        assert not dialogue, screen
        return process.wait(60), " ".join(screen.split())
    finally:
        process.kill()
        os.close(ours)


def _read(terminal):
    try:
        return os.read(terminal, 4096).decode(errors="replace")
    except OSError:  # Linux says so when the other end has closed.
        return ""


def init(fleet):
    return CliRunner().invoke(main, ["init", str(fleet.root)], catch_exceptions=False).output


def test_a_few_answers_set_up_files_in_an_unknown_language(fleet):
    fleet.write("zlecenia.csv", LOG).write("pojazdy.csv", REGISTER)

    status, screen = at_terminal(
        fleet,
        [
            ('Which values of "Status" mean that the machine is not in the fleet? 1 A 3 rows 2 Z 1 row', "2"),
            ("What does it hold?", ""),
            ("back in service? 1 Do 2024-01-10 10:00 | 2024-01-15 11:00", ""),
            ("are planned work?", "9"),
            ("Type numbers from 0 to 3.", "2"),
            ("put no machine out of action?", "0"),
            ("are accidents", "2"),
            ("are time in storage?", ""),
            ("time zone", "Warsaw"),
            ('Did you mean "Europe/Warsaw"?', "Europe/Warsaw"),
        ],
    )

    figures = "Machines 4 In service 3, less any that have long been silent Failures 3 Down hours 9.0"
    assert (status, f"{figures} Span 2024-01-10 to 2024-03-09" in screen) == (0, True), screen
    settings = read_settings(fleet.folder.settings)
    register, log = settings.source
    assert (settings.timezone, register.disposed) == ("Europe/Warsaw", ["Z"])
    assert (log.columns["equipment_id"], log.planned, log.external) == (["Pojazd"], ["przeglad"], ["kolizja"])


def test_what_a_script_left_open_is_asked_later_and_nothing_is_lost(fleet):
    init(fleet.write("pojazdy.csv", REGISTER))
    before = 'timezone = "Europe/Warsaw"\nas_of = 2020-01-01\n' + fleet.folder.settings.read_text() + "# mine\n"
    fleet.settings(before)

    assert at_terminal(fleet, [("not in the fleet?", "\x04")])[0] == 1
    assert fleet.folder.settings.read_text() == fleet.settings(before).folder.settings.read_text()
    assert at_terminal(fleet, [("not in the fleet?", "2"), ("Add what was found to", "y")])[0] == 0

    [source] = read_settings(fleet.folder.settings).source
    assert source.disposed == ["Z"]
    assert all(line in fleet.folder.settings.read_text() for line in ("# mine", '# disposed = "FILL IN"'))


def test_a_script_never_waits_even_with_a_terminal_for_its_input(fleet):
    ours, theirs = pty.openpty()
    done = fleet.write("zlecenia.csv", LOG).command("init", stdin=theirs, env=ENVIRONMENT)
    os.close(ours), os.close(theirs)

    [source] = tomllib.loads(fleet.folder.settings.read_text())["source"]
    assert (done.returncode, source["records"], source["planned"]) == (0, "FILL IN", "FILL IN")


def test_a_run_refuses_with_the_question_until_it_is_answered(fleet):
    init(fleet.write("pojazdy.csv", REGISTER))
    with pytest.raises(FleetError) as refusal:
        fleet.build("file_versions")
    assert '(files = "pojazdy.csv") still has disposed = "FILL IN". Which values of "Status"' in str(refusal.value)
    assert 'Choices: "A" (3 rows), "Z" (1 row).' in str(refusal.value)

    fleet.folder.settings.write_text(fleet.folder.settings.read_text().replace('"FILL IN"', '["Z"]'))
    assert fleet.rows("select count(*) from machines where is_in_service") == [(3,)]


@pytest.mark.parametrize("entry", ['records = "FILL IN"\nskip = true', 'exclude = { Asset = ["FILL IN"] }'])
def test_a_skipped_file_needs_no_answer_and_a_value_in_a_list_is_none(fleet, entry):
    fleet.settings(f'[[source]]\nfiles = "a.csv"\n{entry}')
    assert [source.files for source in read_settings(fleet.folder.settings).source] == ["a.csv"]
