import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from bcidash.importing.positions import standard_sites
from tests import make


@pytest.fixture
def raw():
    return make.raw(np.random.default_rng(0).normal(size=(8, 10_000)), classes=("a", "b", "c"))


def test_a_cropped_raw_keeps_its_cues_and_gaps(raw):
    raw.annotations.append(30, 1, "BAD_muscle")
    rec = bcidash.from_mne(raw.copy().crop(9), ("a", "b"))
    assert_allclose(rec.epochs().get_data()[0], raw.get_data()[:, 1000:1700])
    assert rec.gaps.tolist() == [[2100, 2200]] and rec.signs[:2].tolist() == [1, -1]


def test_epochs(raw):
    epochs = mne.Epochs(raw, tmin=-1, tmax=3, baseline=None, verbose=False)["a", "c"]
    rec = bcidash.from_mne(epochs)
    assert_allclose(rec.epochs().get_data(), epochs.get_data())
    assert_allclose(rec.times, epochs.times)


@pytest.mark.parametrize("picks", ["all", [0]])
@pytest.mark.parametrize("cut", [False, True])
def test_the_users_object_is_left_as_it_was(raw, picks, cut):
    inst = raw.pick(picks)
    if cut:
        inst = mne.Epochs(inst, tmin=-1, tmax=3, baseline=None, preload=True, verbose=False)
    before = inst.get_data().copy()
    bcidash.from_mne(inst)
    assert np.array_equal(inst.get_data(), before)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf, 1e30, -1e30])
def test_one_sample_that_is_no_voltage_is_a_gap(raw, value):
    raw[1, :] = 0
    clean = bcidash.from_mne(raw)
    raw[2, 500:501] = value
    rec = bcidash.from_mne(raw)
    assert (clean.gaps.tolist(), rec.gaps.tolist()) == ([], [[500, 501]])
    assert clean.bads == rec.bads == [raw.ch_names[1]]


def test_ambiguity_is_named(raw):
    rec = bcidash.from_mne(raw)
    assert (rec.classes, rec.all_classes) == (("a", "b"), ("a", "b", "c"))
    assert "3 classes (a, b, c)" in " ".join(rec.notes)
    with pytest.raises(bcidash.DataError, match=r"'a', 'b', 'c'.*classes="):
        bcidash.from_mne(raw, ("a", "d"))
    with pytest.raises(bcidash.DataError, match="Raw or Epochs"):
        bcidash.from_mne(np.zeros(3))


def test_positions_come_from_the_montage(raw):
    standard = bcidash.from_mne(raw, ("a", "b"))
    renamed = standard.raw.copy().rename_channels(lambda name: f"my {name}")
    assert_allclose(bcidash.from_mne(renamed).positions, standard.positions, atol=1e-3)


def test_sites_beyond_the_berlin_cap_fit_in_with_it():
    fp1, af3, oz, o1, f7, f5 = standard_sites(["Fp1", "AF3", "Oz", "O1", "F7", "F5"])
    assert_allclose(np.hypot(*np.transpose([fp1, oz, f7])), np.hypot(*o1), atol=0.02)
    assert fp1[1] > af3[1] + 0.1 and f7[0] < f5[0]


def test_a_trial_across_joined_runs_is_left_out(raw):
    raw.annotations.append(raw.annotations.onset[3] + 1, 0, "BAD boundary")
    assert np.flatnonzero(bcidash.from_mne(raw, ("a", "b")).unusable).size == 1


def test_epochs_that_start_between_samples(raw):
    epochs = mne.Epochs(raw, tmin=-1.25, tmax=3, baseline=None, preload=True, verbose=False)
    epochs = epochs["a", "b"].resample(250, verbose=False)
    assert_allclose(bcidash.from_mne(epochs).epochs().get_data(), epochs.get_data())


@pytest.mark.parametrize("name", ["iii_3b", "ii_4", "evaluation"])
def test_a_cleaned_raw_keeps_split_paradigm_and_gaps(request, name):
    rec = request.getfixturevalue(name)
    raw = rec.raw.copy().load_data().apply_function(lambda signal: 2 * signal)
    own = bcidash.from_mne(raw, like=rec)
    assert (own.paradigm, own.classes, own.simulated) == (rec.paradigm, rec.classes, True)
    assert own.gaps.tolist() == rec.gaps.tolist()
    assert_allclose(
        own.epochs("test", drop_bad=True).get_data(),
        2 * rec.epochs("test", drop_bad=True).get_data(),
    )
    with pytest.raises(bcidash.DataError, match="crop"):
        bcidash.from_mne(raw.crop(1), like=rec)


@pytest.mark.parametrize("column", ["subject", "Participant"])
def test_epochs_of_several_people_are_warned_of(column):
    import pandas as pd

    epochs = make.cut(make.noise_raw())
    epochs.metadata = pd.DataFrame({column: np.repeat([4, 7], 10), "session": "0", "run": "0"})
    rec = bcidash.from_mne(epochs)
    assert "2 people (subjects 4, 7)" in rec.warnings[0] and make.said(rec, "2 people")
    assert rec.trials.run.tolist() == [0] * 10 + [1] * 10
    one = bcidash.from_mne(epochs[:10])
    assert (one.warnings, one.person) == ((), "subject 4")
