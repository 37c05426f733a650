import gc
from collections import OrderedDict

import numpy as np
import pytest

from bcidash.analysis import cache
from tests import make


@pytest.fixture(autouse=True)
def empty(monkeypatch):
    """Without what other tests' recordings have left in it."""
    monkeypatch.setattr(cache, "_entries", OrderedDict())


@cache.cached
def block(rec, megabytes):
    return np.zeros(megabytes * 2**20, "u1")


def test_bounded_and_drops_the_oldest(monkeypatch):
    monkeypatch.setattr(cache, "LIMIT_BYTES", 10 * 2**20)
    rec = make.noise(n_trials=2)
    first = block(rec, 3)
    second = block(rec, 4)
    _ = block(rec, 5)
    assert cache.used_bytes() <= cache.LIMIT_BYTES
    assert block(rec, 4) is second and block(rec, 3) is not first


def test_results_go_with_their_recording_and_cannot_be_changed():
    gc.collect()
    rec = make.noise(n_trials=2)
    before = cache.used_bytes()
    with pytest.raises(ValueError, match="read-only"):
        block(rec, 2)[0] = 1
    assert block(rec, 2) is not block(make.noise(n_trials=2), 2)
    del rec
    gc.collect()
    assert cache.used_bytes() <= before


def test_one_result_over_the_limit_is_kept_beside_the_small_ones(monkeypatch):
    monkeypatch.setattr(cache, "LIMIT_BYTES", 10 * 2**20)
    rec = make.noise(n_trials=2)
    small = block(rec, 3)
    _ = block(rec, 11)
    large = block(rec, 12)
    assert block(rec, 3) is small and block(rec, 12) is large
    assert cache.used_bytes() <= (10 + 12) * 2**20
