"""A decoder's result says what limits it: filters, edits, excluded trials, its input."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import bcidash
from tests.decoding import people


def says(out, words):
    return any(words in warning for warning in out.warnings)


def excluding(rec, rows):
    excluded = np.isin(np.arange(len(rec.trials)), rows)
    return replace(rec, trials=replace(rec.trials, excluded=excluded))


@pytest.fixture(scope="module")
def train():
    return people.person(0, n_trials=16)


@pytest.fixture(scope="module")
def test():
    return people.person(1, n_trials=6)


def filtered_in_mne(rec):
    return bcidash.from_mne(rec.raw.copy().load_data().filter(1, 20, verbose=False), like=rec)


@pytest.mark.parametrize("decoder", ["default", "uncued"])
def test_an_output_is_not_causal_after_a_zero_phase_filter(train, test, decoder, tmp_path):
    out = bcidash.decode(train, filtered_in_mne(test), decoder)
    assert not out.causal and "filtered" in out.causality and says(out, "forwards and backwards")
    assert "NOT causal" in bcidash.write_result(out, tmp_path / "out.txt").read_text("utf-8")
    assert not bcidash.cross_validate(filtered_in_mne(train), decoder, folds=2).causal

    out = bcidash.decode(filtered_in_mne(train), test, decoder)
    assert out.causal
    with pytest.warns(UserWarning, match="does not repeat that processing"):
        out.model.stream()


def test_an_edit_of_raw_reaches_the_warnings(train, test, tmp_path):
    edited = people.person(2, n_trials=8)
    edited.raw.info["bads"] = ["C3"]
    (warning,) = set(edited.current_warnings()) - set(edited.warnings)
    np.savetxt(tmp_path / "mine.txt", -np.ones((8, len(edited.times))), "%g")
    for out in (
        bcidash.decode(edited, replace(test, bads=["Pz"])),
        bcidash.decode(train, edited),
        bcidash.cross_validate(edited, folds=2),
        bcidash.read_result(tmp_path / "mine.txt", edited),
    ):
        assert out.warnings.count(warning) == 1


@pytest.mark.parametrize("default", ["accumulating", "uncued"])
def test_an_estimator_that_answers_for_each_sample_gets_an_error(train, test, default):
    train = replace(train, paradigm=replace(train.paradigm, decoder=default))
    estimator = mne.decoding.SlidingEstimator(LinearDiscriminantAnalysis(), verbose=False)
    first_samples = FunctionTransformer(lambda windows: windows[..., :3])
    with pytest.raises(bcidash.DataError, match="one answer for each trial or window"):
        bcidash.decode(train, test, make_pipeline(first_samples, estimator))


def test_the_description_says_what_an_estimator_was_given(train, test):
    on_table = bcidash.decode(train, test, LinearDiscriminantAnalysis())
    assert "was given the log power" in on_table.description
    variance = FunctionTransformer(lambda windows: windows.var(axis=-1))
    on_signal = bcidash.decode(train, test, make_pipeline(variance, LinearDiscriminantAnalysis()))
    assert "was given the signal" in on_signal.description


@pytest.mark.parametrize(
    "decoder", ["default", "baseline", "adaptive", "uncued", "uncued-baseline"]
)
def test_the_samples_of_an_excluded_trial_are_not_fitted_on(test, decoder):
    train = excluding(people.person(0, n_trials=20), [4, 5])
    samples = np.array(train.samples)
    window = train.starts[[4, 5], None] + np.arange(len(train.offsets))
    samples[:, window] *= 1000
    clean, damaged = (
        bcidash.decode(rec, test, decoder) for rec in (train, replace(train, samples=samples))
    )
    assert_array_equal(damaged.output, clean.output)
    assert clean.output.any() and says(clean, "2 of the 20 training trials were excluded")


@pytest.mark.parametrize("decoder", ["default", "uncued"])
def test_other_scores_leave_out_excluded_trials_and_say_so(train, test, decoder):
    whole = bcidash.decode(train, test, decoder)
    out = bcidash.decode(train, excluding(test, [2]), decoder)
    assert out.n_scored < whole.n_scored and says(out, "1 of the 6 tested trials was excluded")

    whole = bcidash.cross_validate(train, decoder, folds=2)
    out = bcidash.cross_validate(excluding(train, [2, 9]), decoder, folds=2)
    assert out.n_scored < whole.n_scored and says(out, "2 of the 16 training trials were excluded")


def test_an_official_score_covers_all_test_trials(ii_4, tmp_path):
    rec = excluding(ii_4, ii_4.rows("test")[:7])
    out = bcidash.decode(rec, decoder="baseline")
    assert out.n_scored == 100 and says(out, "includes 7")
    assert out.score == bcidash.decode(ii_4, decoder="baseline").score
    bcidash.write_result(out, tmp_path / "result.txt")
    again = bcidash.read_result(tmp_path / "result.txt", rec)
    assert again.score == out.score and says(again, "includes 7")


def test_an_official_continuous_score_covers_the_whole_target(calibration, evaluation):
    train = replace(calibration, trials=calibration.trials[np.arange(12)])
    out = bcidash.decode(train, excluding(evaluation, [1, 2]), "baseline")
    assert_array_equal(out.truth, evaluation.target)
    assert says(out, "includes 2")


def test_more_than_two_classes_need_a_pair(train, tmp_path):
    raw = people.imagery_raw(n_trials=12)
    raw.set_annotations(mne.Annotations(raw.annotations.onset, 4, ["left", "right", "foot"] * 4))
    rec = bcidash.from_mne(raw, "all", tmin=-2, tmax=4)
    for call in (
        lambda: bcidash.decode(rec),
        lambda: bcidash.decode(rec, train),
        lambda: bcidash.decode(train, rec),
        lambda: bcidash.cross_validate(rec),
        lambda: bcidash.read_result(tmp_path / "result.txt", rec),
    ):
        with pytest.raises(bcidash.DataError, match=r"rec\.pair\("):
            call()
    assert bcidash.decode(train, rec.pair("left", "right")).n_scored == 8
