import pytest

from fleet_readiness.pipelines.demo import write_demo
from support.browser import browser  # noqa: F401
from support.fleet import Fleet
from support.reports import published


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "demo"
    write_demo(folder)
    return published(Fleet(folder))
