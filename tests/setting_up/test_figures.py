"""The figures with which `readiness check` ends."""

import random
from datetime import date, datetime, timedelta

import pytest

from fleet_readiness.assets.intake.checking import check_inbox, figure_lines, starting_figures
from fleet_readiness.assets.settings import read_settings


def checked(fleet):
    settings = read_settings(fleet.folder.settings)
    return check_inbox(fleet.folder, settings), settings


@pytest.mark.parametrize("window", ["", "records_from = 2023-03-01\nas_of = 2023-10-31"])
def test_they_are_those_of_a_run(fleet, window):
    draw, rows = random.Random(4), ["equipment_id,down_at,up_at,kind"]
    for _ in range(400):
        start = datetime(2023, 1, 1) + timedelta(hours=draw.randrange(8700))
        end = start + timedelta(hours=draw.randrange(150)) if draw.random() < 0.97 else ""
        rows.append(f"{draw.choice('abcdEF')},{start},{end},{draw.choice(['fault', 'fault', 'planned', 'spam'])}")
    fleet.write("log.csv", "\n".join(rows)).write("again.csv", "\n".join(rows[:50]))
    fleet.write(
        "register.csv",
        "equipment_id,in_service,retired,status\na,2023-04-01,,\nb,2010-01-01,2023-07-01,\ne,2010-01-01,,\n"
        "g,2010-01-01,,sold\nh,2010-01-01,,\ni,2023-12-01,,\n",
    )
    fleet.settings(f'{window}\ntimezone = "Europe/Berlin"\n[[source]]\nignore = ["spam"]')

    figures = starting_figures(*checked(fleet))

    [run] = fleet.rows(
        "select (select count(*) from machines), (select count(*) from machines where is_in_service), "
        "sum(failures), sum(down_hours), (select [first_day, as_of] from coverage) from equipment_totals"
    )
    assert (figures.machines, figures.in_service, figures.failures) == run[:3]
    assert (figures.down_hours, list(figures.span)) == (pytest.approx(run[3]), run[4])


def test_reports_give_their_hours_and_what_is_not_recorded_is_not_zero(fleet):
    inbox, settings = checked(fleet.write("kg.csv", "equipment_id,period,kg\na,2023-04,0.9\nb,2023-04,0.5\n"))
    assert starting_figures(inbox, settings).span == (date(2023, 4, 1), date(2023, 4, 30))
    assert [" ".join(line.split()) for line in figure_lines(inbox, settings)][3:5] == [
        "Failures not recorded",
        "Down hours 432.0",
    ]
