"""Training on one recording, and testing on another or learning from other people's."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcidash
from bcidash.decoding import stream_data
from bcidash.decoding.matching import resampled
from bcidash.decoding.scoring import wording
from tests.decoding.people import NAMES, imagery_raw, joined, person

VERBS = {
    "classify": lambda train, test: bcidash.classify(train, test, "csp-lda"),
    "decode": bcidash.decode,
    "uncued": lambda train, test: bcidash.decode(train, test, "uncued"),
}


@pytest.fixture(scope="module")
def monday():
    return person(0)


def values(out):
    return out.decision if hasattr(out, "decision") else out.output


def is_good(out):
    score = out.score
    if out.is_stream:
        return score["mse"] < 0.4 * score["zero_mse"]
    return score.get("accuracy", 1 - score.get("min_error", 1)) > 0.85


@pytest.mark.parametrize("verb", VERBS)
def test_channels_go_by_electrode_and_classes_by_name(monday, verb):
    raw = imagery_raw(1, n_trials=16)
    plain = VERBS[verb](monday, bcidash.from_mne(raw, tmin=-2, tmax=4, name="Tuesday"))
    raw.reorder_channels(NAMES[::-1]).rename_channels(lambda name: f"EEG {name.upper()}-REF")
    other = VERBS[verb](monday, bcidash.from_mne(raw, ("right", "left"), tmin=-2, tmax=4))
    assert is_good(plain) and "trained on custom person 0" in plain.warnings[0]
    assert_allclose(values(other), values(plain))
    assert other.score == pytest.approx(plain.score) and other.classes == ("left", "right")


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("sfreq", [128, 250])
def test_another_rate_and_fewer_channels(monday, verb, sfreq):
    test = person(1, n_trials=16, sfreq=sfreq, names=NAMES[1:-1])
    out = VERBS[verb](monday, test)
    assert is_good(out) and "Only the 6 channels" in repr(out)
    assert not out.is_stream or len(out.output) == test.n_samples


def test_a_rate_that_differs_only_by_the_clock_is_not_resampled(monday):
    test = person(1, n_trials=8)
    exact, measured = (replace(test, sfreq=sfreq) for sfreq in (100, 99.998))
    assert_array_equal(*(VERBS["classify"](monday, one).decision for one in (exact, measured)))


def test_resampling_is_causal_and_keeps_a_rhythm():
    wave = 5 + np.sin(2 * np.pi * 20 * np.arange(1000) / 250)
    out = resampled(wave, 250, 100, 400)
    assert_allclose(
        out[20:], 5 + np.sin(2 * np.pi * 20 * (np.arange(20, 400) - 4) / 100), atol=0.01
    )
    wave[501:] = 0
    assert_array_equal(resampled(wave, 250, 100, 400)[:201], out[:201])


@pytest.mark.parametrize("verb", ["classify", "decode"])
@pytest.mark.parametrize("form", ["Raw", "Epochs"])
def test_only_the_times_that_both_have_are_used(verb, form):
    def epochs(seed, tmin, tmax):
        made = mne.Epochs(imagery_raw(seed), tmin=tmin, tmax=tmax, baseline=None, verbose=False)
        return bcidash.from_mne(made.load_data())

    train = person(0) if form == "Raw" else epochs(0, -2, 3.99)
    out, same = (VERBS[verb](one, epochs(1, 0, 2.99)) for one in (train, epochs(0, 0, 2.99)))
    assert is_good(out) and "Only 0 to 3 s" in repr(out)
    assert_allclose(values(out), values(same), atol=1e-6)


@pytest.mark.parametrize("verb", VERBS)
def test_signal_that_is_tested_is_not_trained_on(verb):
    test = person(2, n_trials=12)
    out, clean = (VERBS[verb](joined(*seeds, n_trials=12), test) for seeds in ((0, 1, 2), (0, 1)))
    assert "12 training trials share signal" in repr(out)
    assert_allclose(values(out), values(clean), atol=1e-3)
    with pytest.raises(bcidash.DataError, match="too few to learn from"):
        VERBS[verb](person(2, n_trials=12), test)


def test_a_test_of_one_class_claims_nothing_of_the_other(monday):
    test = person(1, n_trials=8)
    test = replace(test, trials=test.trials[test.signs > 0])
    res = VERBS["classify"](monday, test)
    out = bcidash.decode(monday, test)
    assert wording.figure(res, "auc") == "undefined" and out.intervals["max_mi"] == (0, np.inf)
    assert "of one class" in repr(res) and "of one class" in repr(out)


def test_recordings_that_do_not_match(monday, ii_3):
    for other, what in (
        (replace(monday, classes=("left", "foot")), "classes"),
        (replace(monday, ch_names=list("abcdefgh")), "channels"),
        (person(1, n_trials=8, sfreq=64), "sampling rate"),
    ):
        for verb in (bcidash.classify, bcidash.decode):
            with pytest.raises(bcidash.DataError, match=f"differs .* in its {what}"):
                verb(monday, other)
    assert "referenced or calibrated differently" in repr(VERBS["classify"](monday, ii_3))


@pytest.mark.parametrize("name", ["default", "tangent"])
def test_other_people_help_but_the_same_person_is_left_out(name):
    """The few own labels mean nothing, so all that is right was learned from the others."""
    train = person(0, n_trials=8, weakened=1)
    test = person(1)
    others = [person(2, ("right", "left"), sfreq=128), person(3, names=NAMES[:-1])]
    helped = bcidash.classify(train, test, name, others=others)
    assert is_good(helped) and "2 other recordings" in helped.description
    again = bcidash.classify(train, test, name, others=iter([*others, person(1)]))
    assert_array_equal(again.decision, helped.decision)
    assert "person 1 holds the same signal" in repr(again)
    alone, own = (bcidash.classify(train, None, name, others=o, folds=2) for o in ((), [train]))
    assert_array_equal(own.decision, alone.decision)


@pytest.mark.parametrize("verb", VERBS)
def test_nothing_crosses_from_one_run_into_the_next(monday, verb):
    """Nor from before a trial's run, if the trial begins earlier than that."""
    raws = [imagery_raw(1, n_trials=8), imagery_raw(2, n_trials=8).crop(3)]
    test = bcidash.from_mne(mne.concatenate_raws(raws, verbose=False), tmin=-2, tmax=4)
    start = test.segments[1, 0]
    samples = test.samples.copy()
    samples[:, :start] = 1e3 + 5 * samples[::-1, :start]
    before, after = (values(VERBS[verb](monday, r)) for r in (test, replace(test, samples=samples)))
    cut = start if verb == "uncued" else 8
    assert test.overruns[8] and not np.allclose(before[:cut], after[:cut])
    assert_allclose(before[cut:], after[cut:], atol=1e-6)


def test_the_uncued_target_leaves_out_transients_and_other_classes():
    raw = imagery_raw(n_trials=9)
    raw.annotations.description[4] = "feet"
    rec = bcidash.from_mne(raw, ("left", "right"), tmin=-2, tmax=4)
    target = stream_data.cued_target(rec, rec.rows("all"))
    expected = [np.nan, *[rec.signs[0]] * 3, np.nan, 0, 0, 0]
    assert_array_equal(target[450:1250:100], expected)
    assert np.isnan(target[3600:4100]).all()


def test_uncued_cross_validates_by_run_and_its_result_file_reads_back(monday, tmp_path):
    runs = joined(1, 2, 3, n_trials=8)
    by_run, forward = (bcidash.cross_validate(runs, "uncued", folds=f) for f in (None, "forward"))
    assert "3 runs" in by_run.scheme and by_run.cv_score["mse"] < 0.2
    assert forward.n_scored == pytest.approx(by_run.n_scored * 2 / 3, rel=0.02)
    assert "official" not in wording.criterion(by_run.paradigm)
    for decoder in ("uncued", "default"):
        out = bcidash.decode(monday, runs, decoder)
        bcidash.write_result(out, tmp_path / "result.txt")
        assert bcidash.read_result(tmp_path / "result.txt", runs).score == pytest.approx(out.score)


def test_causal_is_said_exactly(monday):
    def with_test(is_test):
        return replace(monday, trials=replace(monday.trials, is_test=is_test))

    mixed = with_test(np.arange(30) % 3 == 0)
    later = with_test(np.arange(30) >= 20)
    for out, words in (
        (bcidash.decode(mixed), "could not have run live"),
        (bcidash.cross_validate(monday, folds=2), "could not have run live"),
        (bcidash.decode(later), "or on a later training trial"),
        (bcidash.decode(mixed, decoder="adaptive"), "or on a later training trial"),
        (bcidash.cross_validate(monday, folds="forward"), "or on a later training trial"),
        (bcidash.decode(monday, person(1, n_trials=8)), "once fitted on the other recording"),
        (bcidash.decode(later, decoder="smoothed"), "not causal"),
    ):
        assert words in out.causality and out.description.endswith(out.causality)
