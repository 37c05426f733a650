from dataclasses import replace

import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

import bcidash
from bcidash.decoding.scoring import wording
from bcidash.demo import graz


def test_uncued_default_beats_the_baseline_and_rests_near_zero(calibration, evaluation):
    out, plain = (bcidash.decode(calibration, evaluation, name) for name in ("default", "baseline"))
    assert out.score["mse"] < 0.9 * plain.score["mse"] < 0.9 * out.score["zero_mse"]
    assert np.median(np.abs(out.output[evaluation.target == 0])) < 0.15
    low, high = out.intervals["mse"]
    assert low < out.score["mse"] < high < out.chance["mse"]
    pattern = next(v for name, v in out.learned.patterns.items() if name.startswith("left < rest"))
    assert np.hypot(*(calibration.positions[pattern.argmax()] - (0.42, 0))) < 0.25


def test_trial_output_is_graded_and_in_file_order(ii_3, iii_3b):
    out = bcidash.decode(ii_3)
    assert out.output.shape == (140, 1152) and out.trials.tolist() == list(range(140))
    assert not out.output[:, out.times <= 0].any() and len(np.unique(out.output[:, 600])) == 140
    assert out.score["max_mi"] > 1.3 * bcidash.decode(ii_3, decoder="baseline").score["max_mi"]
    assert out.score["min_error"] < out.intervals["min_error"][1] < out.chance["min_error"]
    assert bcidash.decode(iii_3b).trials.min() >= 160


def test_scores_on_uncorrected_o3_say_so(iii_3b):
    as_is = bcidash.decode(bcidash.read(iii_3b.path, correct=False))
    assert "(uncorrected)" in as_is.recording and "inflated" in wording.caveats(as_is)[0]
    assert not bcidash.decode(iii_3b).warnings


def test_adaptive_follows_a_sudden_change(tmp_path):
    rec = bcidash.read(graz.write_iii_3b(tmp_path, n_trials=800, difficulty=0.2, drift=0)[0])
    samples = rec.samples.copy()
    samples[0, rec.starts[400] :] *= 4  # an electrode's contact changed
    static_before, static, adaptive_before, adaptive = (
        bcidash.decode(one, decoder=name).score
        for name in ("default", "adaptive")
        for one in (rec, replace(rec, samples=samples))
    )
    assert adaptive["max_mi"] > static["max_mi"]
    static_loss = static_before["max_mi"] - static["max_mi"]
    assert adaptive_before["max_mi"] - adaptive["max_mi"] < static_loss / 2
    assert adaptive["min_error"] < 0.15


@pytest.mark.parametrize("mine", [make_pipeline(Covariances("oas"), MDM()), LinearSVC()])
def test_own_estimator(ii_3, calibration, evaluation, mine):
    assert bcidash.decode(ii_3, decoder=mine).score["min_error"] < 0.3
    score = bcidash.decode(calibration, evaluation, mine).score
    assert score["mse"] < score["zero_mse"] and not hasattr(mine, "classes_")


def test_without_test_data_it_cross_validates_and_says_so(calibration):
    out = bcidash.decode(calibration, decoder="baseline")
    assert out.score is None and out.cv_score["mse"] < 0.5 and "cross-validated" in repr(out)


def test_it_says_what_it_needs(calibration, evaluation, ii_4):
    for arguments, cause in (
        ((replace(calibration, trials=calibration.trials[np.arange(4)]),), "needs 3 whole"),
        ((evaluation,), "calibration"),
        ((calibration, ii_4), "differs"),
        ((ii_4, None, "adaptive"), "default, baseline"),
    ):
        with pytest.raises(bcidash.DataError, match=cause):
            bcidash.decode(*arguments)


def test_real_recordings(real, o3):
    """Floors against regressions. docs/methods.md has the figures and the targets."""
    out = bcidash.decode(o3)
    assert out.n_scored == 159 and out.score["steepness"] > 0.17 and out.score["min_error"] < 0.14
    assert (
        bcidash.cross_validate(bcidash.read(real("ii-4/sp1s_aa.mat"))).cv_score["accuracy"] > 0.87
    )
    excerpt = bcidash.decode(bcidash.read(real("iv-1/BCICIV_calib_ds1b.mat")))
    assert excerpt.cross_validated and np.isfinite(excerpt.output).all()
