from dataclasses import replace

import numpy as np
import pytest

import bcidash
from bcidash.cleaning import Exclusions, clean, find_bad
from benchmarks import cleaning
from tests import make

C3 = make.NAMES.index("C3")


def spoil(rec, rows, channels, factor):
    """Scale one and a half seconds of these trials in place."""
    for row in rows:
        rec.samples[channels, rec.trials.cue[row] : rec.trials.cue[row] + 150] *= factor
    return rec


def excluded(rec):
    return rec.trial_indices[rec.trials.excluded].tolist()


def test_clean_noise_loses_nothing():
    rec = make.noise()
    cleaned = clean(rec)
    assert cleaned is not rec and cleaned.ch_names == rec.ch_names and not excluded(cleaned)
    assert "nothing to exclude" in cleaned.notes[-1] and not cleaned.warnings


@pytest.mark.parametrize(("factor", "reason"), [(8, "times the median amplitude"), (0, "flat")])
def test_an_abnormal_trial_is_excluded_and_the_note_says_why(factor, reason):
    rec = spoil(make.noise(), [6], C3, factor)
    cleaned = clean(rec)
    assert excluded(cleaned) == [6] and not excluded(rec) and cleaned.ch_names == rec.ch_names
    assert any("trial 7 (" in note and f"{reason} at C3" in note for note in cleaned.notes)
    assert bcidash.erds(cleaned).n_trials == {"left": 19, "right": 20}
    assert len(cleaned.epochs()) == 39


@pytest.mark.parametrize("fault", ["noisy", "flat", "bursts", "dropouts"])
def test_a_bad_channel_costs_that_channel_and_no_trial(fault):
    rec = make.noise()
    if fault == "bursts":
        spoil(rec, range(0, 40, 3), C3, 30)
    elif fault == "dropouts":
        rec = bcidash.from_mne(make.raw(spoil(rec, range(0, 40, 3), C3, np.nan).samples))
        assert rec.unusable.sum() == 14
    else:
        rec.samples[C3] *= {"noisy": 20, "flat": 1e-3}[fault]
    cleaned = clean(rec)
    assert cleaned.excluded_channels == ("C3",) and not cleaned.unusable.any()
    assert np.array_equal(cleaned.samples, np.delete(rec.samples, C3, axis=0))
    assert np.array_equal(cleaned.sites, np.delete(rec.sites, C3, axis=0))
    assert any(note.startswith("Excluded 1 channel: C3 (") for note in cleaned.notes)


def test_artefacts_on_all_channels_cost_their_trials_and_no_channel():
    rec = spoil(make.noise(), range(8), slice(None), 10)
    assert find_bad(rec) == Exclusions((), tuple(range(8)))


def test_the_rule_does_not_look_at_labels():
    rec = spoil(make.noise(), [3, 10], C3, 9)
    rec.samples[5] *= 10
    shuffled = make.with_labels(rec, np.random.default_rng(0).permutation(rec.signs))
    assert find_bad(rec) == find_bad(shuffled) == Exclusions(("P3",), (3, 10))


def test_lists_are_followed_exactly_and_add_up():
    rec = spoil(make.noise(), [6], C3, 50)
    first = clean(rec, bad_channels=["EEG cz"], bad_trials=np.array([0, 3]))
    assert first.notes[-2:] == [
        "Excluded 1 channel on request: Cz.",
        "Excluded 2 of 40 trials on request: trial 1 and trial 4.",
    ]
    second = clean(first, bad_channels=["Cz", "O1"])
    assert second.excluded_channels == ("Cz", "O1") and excluded(second) == [0, 3, 6]


def test_a_channel_that_was_listed_accuses_no_trial():
    assert find_bad(spoil(make.noise(), [6], C3, 50), ["C3"]).trials == ()


def test_channels_marked_bad_go_only_automatically():
    rec = replace(make.noise(n_trials=6), bads=["O1"])
    assert clean(rec).excluded_channels == ("O1",) and not clean(rec).bads
    assert clean(rec, bad_channels=[]).bads == ["O1"]


def test_unequal_exclusion_is_warned_of():
    rec = make.noise()
    one_sided = clean(rec, [], [0, 2, 4, 6, 8, 1])
    (warning,) = one_sided.warnings
    assert "5 of 20 trials of class left, but 1 of 20 trials of class right" in warning
    assert warning in bcidash.erds(one_sided).warnings
    assert not clean(one_sided, [], [3, 5, 7]).warnings and not clean(rec, [], [0, 2]).warnings


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"bad_channels": "C3"}, '`bad_channels` must be "auto" or a list'),
        ({"bad_channels": ["C9"]}, "`bad_channels` must be channels of"),
        ({"bad_channels": make.NAMES}, "every good channel"),
        ({"bad_trials": 3}, '`bad_trials` must be "auto" or a list'),
        ({"bad_trials": [1.5]}, "trial indices"),
        ({"bad_trials": [True, False]}, "trial indices"),
        ({"bad_trials": [6]}, "between 0 and 5"),
        ({"bad_trials": [-1]}, "between 0 and 5"),
        ({"bad_trials": range(6)}, "every usable trial"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(bcidash.DataError, match=words):
        clean(make.noise(n_trials=6), **arguments)


def test_every_kind_of_recording_can_be_cleaned(calibration, evaluation, iii_3b, ii_4):
    for rec in (calibration, evaluation.blinded(), iii_3b, ii_4):
        cleaned = clean(rec, bad_channels=rec.ch_names[:1])
        assert np.array_equal(cleaned.data(0, 200), rec.data(0, 200)[1:])
        assert cleaned.trials.excluded.sum() <= 0.07 * len(rec.trials)


@pytest.mark.parametrize("session", [1, 4, 7])
def test_headset_glitches_no_longer_decide_the_erd(own, session):
    rec = bcidash.read(own(f"headset/session{session}_raw.fif"))
    cleaned = clean(rec)
    assert cleaning.distortion(rec, rec.pick(["C3", "C4"])) > 3
    assert cleaning.distortion(cleaned, cleaned.pick(["C3", "C4"])) < 3


def test_physionet_keeps_its_trials(s007):
    assert clean(s007).trials.excluded.mean() <= 0.07
