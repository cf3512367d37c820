import gc

import pytest

from support.fleet import Fleet

gc.set_threshold(100_000, 50, 100)  # as the command does


@pytest.fixture
def fleet(tmp_path):
    return Fleet(tmp_path / "fleet")
