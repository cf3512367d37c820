import gc
import os
import shutil

import pytest
from filelock import FileLock

from fleet_readiness.pipelines.demo import write_demo
from support.fleet import Fleet

gc.set_threshold(100_000, 50, 100)  # as the command does


def pytest_collection_modifyitems(items):
    """Each worker's share begins with one of the tests that take minutes, so that none is waited for at the end."""
    count, longest = len(items), [item for item in items if item.get_closest_marker("minutes")]
    items[:] = [item for item in items if item not in longest]
    for number, item in enumerate(longest):
        items.insert(number * count // len(longest), item)


@pytest.fixture
def fleet(tmp_path):
    return Fleet(tmp_path / "fleet")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The published demo. One worker computes it, and each gets a copy."""
    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "shared-demo"
    with FileLock(f"{shared}.lock"):
        if not (first := Fleet(shared)).folder.report.exists():
            write_demo(shared)
            first.publish()
    return Fleet(shutil.copytree(shared, own / "demo"))
