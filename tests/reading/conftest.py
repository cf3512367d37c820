import pytest

from fleet_readiness.assets.intake.reading import batches
from fleet_readiness.assets.intake.reading.formats import content
from support.reading import Reader


@pytest.fixture
def read(tmp_path):
    folder = tmp_path / "it's a=b [1]*"  # nothing may take a path for a pattern or a partition
    folder.mkdir()
    return Reader(folder)


@pytest.fixture
def small_chunks(monkeypatch):
    """Makes a file of a few hundred bytes pass in several chunks, as one of gigabytes does."""
    monkeypatch.setattr(content, "BLOCK_BYTES", 150)
    monkeypatch.setattr(batches, "CHUNK_BYTES", 1)
