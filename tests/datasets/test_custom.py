import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from tests import make


@pytest.fixture
def raw():
    return make.raw(np.random.default_rng(0).normal(size=(8, 10_000)), classes=("a", "b", "c"))


def test_a_cropped_raw_keeps_its_cues_and_gaps(raw):
    raw.annotations.append(30, 1, "BAD_muscle")
    rec = bcidash.from_mne(raw.copy().crop(9), ("a", "b"))
    assert_allclose(rec.epochs().get_data()[0], raw.get_data()[:, 1000:1700])
    assert rec.gaps.tolist() == [[2100, 2200]] and rec.trials.label[:2].tolist() == [1, -1]


def test_epochs(raw):
    epochs = mne.Epochs(raw, tmin=-1, tmax=3, baseline=None, verbose=False)["a", "c"]
    rec = bcidash.from_mne(epochs)
    assert_allclose(rec.epochs().get_data(), epochs.get_data())
    assert_allclose(rec.times, epochs.times)


def test_ambiguity_is_named(raw):
    with pytest.raises(bcidash.DataError, match=r"'a', 'b', 'c'.*classes="):
        bcidash.from_mne(raw)
    with pytest.raises(bcidash.DataError, match="Raw or Epochs"):
        bcidash.from_mne(np.zeros(3))


def test_positions_come_from_the_montage(raw):
    standard = bcidash.from_mne(raw, ("a", "b"))
    renamed = standard.raw.copy().rename_channels(lambda name: f"my {name}")
    assert_allclose(bcidash.from_mne(renamed).positions, standard.positions, atol=1e-3)
