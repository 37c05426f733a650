from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

import bcidash
from bcidash.decoding import data
from bcidash.decoding.decoders import choose, filtering, uncued, uncued_model
from bcidash.decoding.decoders.calibration import Calibration
from bcidash.decoding.scoring import wording
from bcidash.demo import berlin, graz
from tests.decoding import people


def as_uncued(rec):
    return replace(rec, paradigm=replace(rec.paradigm, decoder="uncued"))


@pytest.mark.slow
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


@pytest.mark.slow
def test_scores_on_uncorrected_o3_say_so(iii_3b):
    as_is = bcidash.decode(bcidash.read(iii_3b.path, correct=False))
    assert "(uncorrected)" in as_is.recording and "inflated" in wording.caveats(as_is)[0]
    assert not bcidash.decode(iii_3b).warnings


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("mine", [make_pipeline(Covariances("oas"), MDM()), LinearSVC()])
def test_own_estimator(ii_3, mine):
    fewer = replace(ii_3, trials=ii_3.trials[np.arange(180)])
    assert bcidash.decode(fewer, decoder=mine).score["min_error"] < 0.3
    score = bcidash.decode(*(as_uncued(people.person(i, n_trials=10)) for i in (0, 1)), mine).score
    assert score["mse"] < score["zero_mse"] and not hasattr(mine, "classes_")


def test_without_test_data_it_cross_validates_and_says_so(tmp_path):
    (path,) = berlin.write_iv_1(tmp_path, n_trials=60, evaluation_seconds=0, difficulty=0.2)
    out = bcidash.decode(bcidash.read(path), decoder="baseline")
    assert out.score is None and out.cv_score["mse"] < 0.5 and "cross-validated" in repr(out)


def test_it_says_what_it_needs(calibration, evaluation, ii_4):
    for arguments, cause in (
        ((replace(calibration, trials=calibration.trials[np.arange(4)]),), "at least 3 usable"),
        ((evaluation,), "calibration"),
        ((calibration, ii_4), "differs"),
        ((ii_4, None, "adaptive"), "default, baseline"),
    ):
        with pytest.raises(bcidash.DataError, match=cause):
            bcidash.decode(*arguments)


@pytest.mark.slow
def test_real_recordings(real, reference, o3):
    """Floors against regressions. docs/results.md has the figures."""
    out = bcidash.decode(o3)
    assert out.n_scored == 159 and out.score["steepness"] > 0.17 and out.score["min_error"] < 0.14
    presses = bcidash.read(real("ii-4/sp1s_aa.mat"), labels=reference("labels_data_set_iv.txt"))
    assert bcidash.cross_validate(presses).cv_score["accuracy"] > 0.87
    assert bcidash.decode(presses).score["accuracy"] == pytest.approx(0.84)
    excerpt = bcidash.decode(bcidash.read(real("iv-1/BCICIV_calib_ds1b.mat")))
    assert excerpt.cross_validated and np.isfinite(excerpt.output).all()


@pytest.mark.parametrize("decoder", ["default", "baseline"])
def test_the_output_before_a_movement_builds_up_sample_by_sample(ii_4, decoder):
    out = bcidash.decode(ii_4, decoder=decoder)
    steps = np.abs(np.diff(out.output)).mean(axis=0)
    assert steps.shape == (49,) and steps[2:].min() > 0 and steps[2:].max() < 0.3
    towards_truth = out.truth @ out.output / len(out.truth)
    assert towards_truth[:5].mean() < towards_truth[20:30].mean() < towards_truth[-1]


def test_the_movement_decoder_refits_the_same_trials_to_other_labels(ii_4):
    trials = data.trial_data(ii_4, np.arange(60))
    labels = ii_4.signs[:40]
    known = trials[:40]
    new = trials[40:]
    again = choose(ii_4, "default").make(ii_4)
    for fit_to, these in ((known, labels), (known, labels[::-1]), (trials[10:50], labels)):
        fresh = choose(ii_4, "default").make(ii_4)
        for model in (again, fresh):
            model.fit(fit_to, these, None)
        assert_array_equal(again.output(new, None), fresh.output(new, None))


@pytest.mark.parametrize("decoder", ["uncued", "uncued-baseline"])
def test_no_filter_or_window_of_an_uncued_fit_crosses_a_run(decoder):
    rec = people.joined(0, 1, n_trials=10)
    cal = Calibration.of(rec, data.training_rows(rec))
    outputs = []
    for spike in (0, 1e12):  # unscored itself, but a filter would ring on into the second run
        spiked = Calibration.of(rec, data.training_rows(rec))
        spiked.data[:, rec.segments[0, 1] - 1] += spike
        model = choose(rec, decoder).make(spiked)
        model.fit(cal.everything)
        outputs.append(model.output(cal.data[:, :3000]))
    assert_allclose(*outputs, atol=1e-6)
    assert np.ptp(outputs[0]) > 1 and model.output(cal.data[:, :3]).tolist() == [0, 0, 0]


def test_the_cues_of_a_third_class_are_not_learned_as_rest():
    raw = people.imagery_raw(n_trials=24)
    names = np.where(np.arange(24) % 4 == 3, "foot", raw.annotations.description)
    raw.set_annotations(mne.Annotations(raw.annotations.onset, 4, names))
    rec = bcidash.from_mne(raw, ("left", "right"), tmin=-2, tmax=6)
    cal = Calibration.of(rec, data.training_rows(rec))
    spans = uncued.Uncued(cal).covariances.spans
    assert len(rec.other_cues) == 6 and len(spans) > 30
    for start, stop in rec.other_cues:
        assert np.isnan(cal.target[start:stop]).all()
        assert not ((spans[:, 0] < stop) & (spans[:, 1] > start)).any()


def test_a_gap_is_not_taken_for_imagery():
    train = people.person(0)
    test = people.person(1)
    samples = np.array(test.samples)
    samples[:, 5000:9000] = np.nan
    out = bcidash.decode(train, replace(test, samples=samples), "uncued")
    assert np.abs(out.output[5500:9000]).max() < 0.3 < 0.8 < np.abs(out.output[9000:]).max()


def test_a_weak_focal_source_among_real_eigenvalues(real, monkeypatch):
    """Noise with the covariance of iv-1, and a rhythm far under it. A large ridge blurs it."""
    excerpt = bcidash.read(real("iv-1/BCICIV_calib_ds1b.mat"))
    passed = filtering.bandpass(excerpt.data(0, excerpt.n_samples, dtype=float), (8, 30), 100)
    mixing = np.linalg.cholesky(np.cov(passed))
    names = excerpt.ch_names

    def recording(seed):
        raw = people.imagery_raw(seed, names=["C3", "C4"], n_trials=24)
        noise = mixing @ np.random.default_rng(seed + 9).normal(size=(59, raw.n_times))
        noise[excerpt.pick(["C3", "C4"])] += 1e6 * raw.get_data() * 0.012
        whole = mne.io.RawArray(noise * 1e-6, mne.create_info(names, 100, "eeg"), verbose=False)
        return bcidash.from_mne(whole.set_annotations(raw.annotations), tmin=-2, tmax=6)

    train = recording(0)
    test = recording(1)
    ours, plain = (bcidash.decode(train, test, d).score for d in ("uncued", "uncued-baseline"))
    monkeypatch.setattr(uncued_model, "RIDGES", dict.fromkeys(uncued_model.RIDGES, 0.04))
    one_ridge = bcidash.decode(train, test, "uncued").score
    assert ours["mse"] < min(plain["mse"], one_ridge["mse"], 0.8 * ours["zero_mse"])
