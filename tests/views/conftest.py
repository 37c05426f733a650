import pytest

from bcidash.decoding import grid


@pytest.fixture(autouse=True)
def _small_map_of_accuracy(monkeypatch):
    monkeypatch.setattr(grid, "BANDS", grid.BANDS[1:3])
    monkeypatch.setattr(grid, "_WINDOWS", 2)
