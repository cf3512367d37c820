import gc

import pytest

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
