"""`from_mne(like=…)` honours what was done to a recording's Raw in MNE."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from tests import make


@pytest.fixture
def rec():
    return bcidash.from_mne(make.noise_raw(), name="Ann")


def interpolate(raw):
    raw.info["bads"] = ["C3"]
    raw.interpolate_bads(origin=(0, 0, 0), verbose="error")


def remove_a_component(raw):
    ica = mne.preprocessing.ICA(4, method="infomax", random_state=0, max_iter=5)
    ica.fit(raw, decim=20, verbose="error").apply(raw, exclude=[0], verbose="error")


@pytest.mark.parametrize(
    ("edit", "maybe_zero_phase"),
    [
        (lambda raw: raw.filter(1, 30, verbose=False), True),
        (lambda raw: raw.notch_filter(25, verbose=False), True),
        (lambda raw: raw.filter(1, None, picks=["C3"], verbose=False), True),
        (lambda raw: raw.apply_function(lambda x: np.convolve(x, [1, 2, 1], "same")), True),
        (lambda raw: raw.set_eeg_reference(verbose=False), False),
        (lambda raw: raw.drop_channels(["O1"]), False),
        (lambda raw: raw.add_reference_channels("Pz").set_eeg_reference(verbose=False), False),
        (interpolate, False),
        (remove_a_component, False),
    ],
)
@pytest.mark.filterwarnings("ignore:.*[Ll]ocation")
def test_the_signal_is_taken_and_a_filter_in_time_is_noticed(rec, edit, maybe_zero_phase):
    raw = rec.raw.copy()
    edit(raw)
    edited = bcidash.from_mne(raw, like=rec)
    assert_allclose(edited.raw.get_data(), raw.get_data(), atol=1e-15)
    assert (edited.maybe_zero_phase, edited.person, edited.bads) == (maybe_zero_phase, "Ann", [])
    assert edited.positions is not None
    assert bcidash.from_mne(edited.raw, like=edited).maybe_zero_phase == maybe_zero_phase


def test_a_filter_is_noticed_without_like_and_in_a_file(rec, tmp_path):
    raw = rec.raw.copy().filter(1, 30, verbose=False)
    raw.save(tmp_path / "x_raw.fif", verbose=False)
    for filtered in (bcidash.from_mne(raw), bcidash.from_mne(make.cut(raw))):
        assert filtered.maybe_zero_phase
    assert bcidash.read(tmp_path / "x_raw.fif").maybe_zero_phase and not rec.maybe_zero_phase


@pytest.mark.parametrize("name", ["iii_3b", "ii_4"])
def test_an_unchanged_signal_with_gaps_or_trials_stays_causal(request, name):
    original = request.getfixturevalue(name)
    same = bcidash.from_mne(original.raw.copy(), like=original)
    assert not same.maybe_zero_phase and (same.unusable == original.unusable).all()


@pytest.mark.parametrize(
    ("onset", "duration", "name", "unusable"),
    [
        (12, 4, "BAD_rejected", [1]),
        (13, 0, "BAD_rejected", [1]),
        (11, 12, "BAD_rejected", [1, 2]),
        (13, 1, "BAD_blink", [1]),
        (13, 0, "bad", [1]),
        (13, 0, "BAD boundary", [1]),
        (13, 1, "a comment", []),
    ],
)
def test_bad_annotations_leave_trials_out(rec, onset, duration, name, unusable):
    raw = rec.raw.copy()
    raw.annotations.append(onset, duration, name)
    assert np.flatnonzero(bcidash.from_mne(raw, like=rec).unusable).tolist() == unusable


def test_a_rejected_trial_among_separate_ones(ii_4):
    raw = ii_4.raw.copy()
    raw.annotations.append(3 * 0.5 + 0.4, 0, "BAD_rejected")
    assert np.flatnonzero(bcidash.from_mne(raw, like=ii_4).unusable).tolist() == [3]


def test_bad_channels_are_taken_and_an_interpolated_one_is_good_again():
    flat = bcidash.from_mne(make.noise_raw().apply_function(lambda signal: 0 * signal, "C3"))
    raw = flat.raw.copy().interpolate_bads(origin=(0, 0, 0), verbose="error")
    raw.info["bads"] = ["O1"]
    assert (flat.bads, bcidash.from_mne(raw, like=flat).bads) == (["C3"], ["O1"])


def test_the_warnings_of_the_original_stay(iii_3b):
    uncorrected = bcidash.read(iii_3b.path, correct=False)
    assert "inflated" in bcidash.from_mne(uncorrected.raw, like=uncorrected).warnings[0]


def test_epochs_cannot_be_like_a_recording(rec):
    with pytest.raises(bcidash.DataError, match="`inst` must be a Raw"):
        bcidash.from_mne(rec.epochs(), like=rec)


def filter_and_remove_blinks(rec, n_components=15):
    """The manual's recipe."""
    raw = rec.raw.copy().load_data().filter(1, 40)
    ica = mne.preprocessing.ICA(n_components=n_components, random_state=0).fit(raw, decim=3)
    ica.exclude, _ = ica.find_bads_eog(raw, ch_name="Fp1", measure="correlation", threshold=0.7)
    return bcidash.from_mne(ica.apply(raw), like=rec)


@pytest.mark.filterwarnings("ignore:FastICA did not converge")
def test_the_manuals_recipe_removes_blinks_and_keeps_the_rest():
    rng = np.random.default_rng(0)
    brain = rng.laplace(0, 5, (8, 16_400))
    blinks = 200 * np.convolve(rng.random(16_400) < 0.003, np.hanning(30), "same")
    spread = np.array([1, 0.6, 0.3, 0.3, 0.3, 0.1, 0.1, 0])[:, None]
    names = ["Fp1", *make.NAMES[1:]]
    rec = bcidash.from_mne(make.raw(brain + spread * blinks, names=names))
    cleaned = filter_and_remove_blinks(rec, n_components=7)
    wanted = mne.filter.filter_data(brain[2], 100, 1, 40, verbose=False)
    assert np.corrcoef(rec.samples[2], wanted)[0, 1] < 0.6
    assert np.corrcoef(cleaned.samples[2], wanted)[0, 1] > 0.9
    assert cleaned.maybe_zero_phase and cleaned.trials.cue.tolist() == rec.trials.cue.tolist()


@pytest.mark.slow
def test_the_manuals_recipe_on_a_real_recording(s007):
    before = s007.raw.copy().filter(1, 40).get_data(["Fp1", "C3"]).std(axis=1)
    after = filter_and_remove_blinks(s007).raw.get_data(["Fp1", "C3"]).std(axis=1)
    at_the_eyes, over_motor_cortex = after / before
    assert at_the_eyes < 0.4 and over_motor_cortex > 0.85
