import pytest

from fleet_readiness.assets.intake.reading import batches, content
from support.reading import Reader


@pytest.fixture
def read(tmp_path):
    folder = tmp_path / "it's a=b [1]*"  # nothing may take a path for a pattern or a partition
    folder.mkdir()
    return Reader(folder)


@pytest.fixture
def small_pieces(monkeypatch):
    """Makes a file of a few hundred bytes pass in several pieces, as one of gigabytes does."""
    monkeypatch.setattr(content, "BLOCK_BYTES", 150)
    monkeypatch.setattr(batches, "PIECE_BYTES", 1)
