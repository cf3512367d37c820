"""The screen that ends a run."""

from rich.console import Console

from fleet_readiness.assets.publishing import summary
from fleet_readiness.assets.settings import Settings


def test_a_group_whose_failures_have_no_length_still_shows_its_mtbf(fleet):
    fleet.settings("records_from = 2024-01-01\nas_of = 2024-01-10")
    fleet.write("1.csv", "equipment_id,down_at,status\na,2024-01-02,closed\na,2024-01-05,closed\n")
    assert fleet.rows("select kg, mtbf_hours from group_reliability") == [(None, 120)]
    console = Console(width=200)
    with console.capture() as screen:
        console.print(summary._groups(lambda name: fleet.table(name).lazy(), Settings()))
    assert "120" in screen.get().split()
