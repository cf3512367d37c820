import gc

import pytest

from support.fleet import Fleet

gc.set_threshold(100_000, 50, 100)  # as the command does


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that no core waits for it at the end."""
    items.sort(key=lambda item: "any_sequence_of_nights" not in item.name)


@pytest.fixture
def fleet(tmp_path):
    return Fleet(tmp_path / "fleet")
