import shutil

import pytest

from support.fleet import Fleet


@pytest.fixture(scope="session")
def _published_once(tmp_path_factory):
    fleet = Fleet(tmp_path_factory.mktemp("published") / "fleet")
    fleet.settings("records_from = 2024-01-01\nas_of = 2024-01-10\n")
    fleet.write("1.csv", "equipment_id,down_at,down_hours\na,2024-01-02,24\n")
    done = fleet.command("run")
    assert done.returncode == 0, done.stderr
    return fleet


@pytest.fixture
def published(_published_once, tmp_path):
    """A fleet of one machine with one failure, run once. Its folder's name has quotes, wildcards and spaces."""
    return Fleet(shutil.copytree(_published_once.root, tmp_path / "it's [a] 100% fleet=*#"))
