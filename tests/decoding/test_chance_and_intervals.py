"""Chance levels, intervals and comparisons: quick, seeded versions of the calibration benchmark."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import softmax

import bcidash
from bcidash.core import progress
from bcidash.decoding.scoring import chance, comparison, scores, uncertainty
from bcidash.decoding.scoring.decisions import decision_intervals, decision_scores
from benchmarks.calibration import multiclass
from benchmarks.calibration import scores as calibration
from benchmarks.calibration.data import Data
from tests import make
from tests.decoding.people import person

NOISE = Data("white noise", 10)


def rates(outcome, run, data, n_sets):
    """For each figure."""
    found = [calibration.Study(data, run)(seed) for seed in range(n_sets)]
    return [np.mean([outcome(key, one) for one in found]) for key in found[0][0].intervals]


@pytest.mark.parametrize(
    ("run", "n_sets"),
    [(calibration.classified, 40), pytest.param(calibration.decoded, 100, marks=pytest.mark.slow)],
)
@pytest.mark.slow
def test_noise_seldom_beats_chance_under_cross_validation(run, n_sets):
    assert max(rates(calibration.beats_chance, run, NOISE, n_sets)) <= 0.1


@pytest.mark.parametrize("verb", [bcidash.classify, bcidash.cross_validate])
def test_chance_is_that_of_cross_validating_shuffled_labels(verb):
    """Each shuffle equals a whole cross-validation with those labels, in the same folds."""
    rec = person(n_trials=12, names=["C3", "Cz", "C4"])
    rec = replace(rec, trials=replace(rec.trials, run=np.arange(12) // 4))
    refitted = replace(verb(rec).refitted, shuffles=3)
    null = refitted.null(lambda done, total: None)
    for i, label in enumerate(chance.shuffled(rec.signs, np.arange(12), rec.trials.run, 3)):
        plain = verb(make.with_labels(rec, label)).cv_score
        assert {key: values[i] for key, values in null.items()} == pytest.approx(plain, abs=1e-5)


def test_chance_is_refitted_once_with_progress_and_can_be_stopped():
    res = bcidash.classify(person(n_trials=12), pipeline="csp-lda", folds=2)
    steps = []
    with pytest.raises(ZeroDivisionError):
        res.find_chance(lambda done, total: 1 / (done < total / 2))
    assert not res.chance_is_ready
    with progress.listening(lambda done, total: steps.append(done / total)):
        assert res.chance["auc"] < res.cv_score["auc"]
    assert steps == sorted(steps) and (steps[0], steps[-1]) == (0, 1)
    assert replace(res, name="renamed").chance_is_ready


def test_shuffles_keep_crops_together_and_folds_balanced():
    labels = np.repeat([-1, 1] * 4, 3)
    crops = np.arange(24) // 3
    folds = np.arange(24) // 12
    found = chance.shuffled(labels, crops, folds, 50)
    assert not np.ptp(found.reshape(50, 8, 3), axis=-1).any() and len(np.unique(found, axis=0)) > 20
    assert not found.reshape(50, 2, 12).sum(axis=-1).any()
    null = np.arange(1.0, 40)
    assert chance.levels({"auc": null, "min_error": null}) == {"auc": 38, "min_error": 2}


@pytest.mark.parametrize(
    ("run", "data", "n_sets"),
    [
        (calibration.classified, NOISE, 150),
        (calibration.classified, Data("white noise", 10, "crops"), 30),
        (calibration.decoded, NOISE, 30),
    ],
)
@pytest.mark.slow
def test_intervals_on_noise_hold_nothing(run, data, n_sets):
    assert min(rates(calibration.covers, run, data, n_sets)) >= 0.9


@pytest.mark.parametrize("share", [0.5, 0.85])
def test_intervals_of_decisions_cover_the_truth(share):
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1], [30, round(30 * share / (1 - share))])
    accuracy = stats.norm.cdf(0.7)
    expected = 0.5 + (share**2 + (1 - share) ** 2 - 0.5) * (2 * accuracy - 1)
    kappa = (accuracy - expected) / (1 - expected)
    truth = accuracy, accuracy, kappa, stats.norm.cdf(0.7 * 2**0.5)
    covered = []
    for _ in range(400):
        decision = 0.7 * (2 * labels - 1) + rng.standard_normal(len(labels))
        found = decision_intervals(decision, labels, np.arange(len(labels)), False).values()
        covered.append([low <= one <= high for one, (low, high) in zip(truth, found, strict=True)])
    assert_allclose(np.mean(covered, axis=0), 0.955, atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("counts", [(30, 30, 30), (15, 25, 80), (25,) * 4, (12, 20, 30, 60)])
@pytest.mark.parametrize("separation", [0, 1])
def test_intervals_of_several_classes_cover_the_truth(counts, separation):
    rng = np.random.default_rng(0)
    n_classes = len(counts)

    def draw(labels):
        return separation * np.eye(n_classes)[labels] + rng.normal(size=(len(labels), n_classes))

    labels = np.repeat(range(n_classes), counts)
    many = np.tile(labels, 500)
    truth = decision_scores(softmax(draw(many), axis=1), many, n_classes)
    covered = []
    for _ in range(200):
        decision = softmax(draw(labels), axis=1)
        found = decision_intervals(decision, labels, np.arange(len(labels)), False)
        covered.append([low <= truth[key] <= high for key, (low, high) in found.items()])
    assert_allclose(np.mean(covered, axis=0), 0.955, atol=0.04)


@pytest.mark.slow
def test_cross_validated_auc_of_three_classes_covers_the_final_model():
    data = multiclass.SeveralClasses("white noise", (24, 24, 24), effect=0.6)
    study = multiclass.MulticlassStudy(data, calibration.classified)
    assert sum(calibration.covers("auc", study(seed)) for seed in range(200)) >= 184


@pytest.mark.slow
def test_noise_of_unbalanced_classes_seldom_beats_chance():
    data = multiclass.SeveralClasses("white noise", (6, 8, 16))
    study = multiclass.MulticlassStudy(data, calibration.classified)
    alarms = [calibration.beats_chance("balanced_accuracy", study(seed)) for seed in range(20)]
    assert sum(alarms) <= 3


def test_the_interval_of_squared_error_covers_a_short_recording():
    data = calibration.CorrelatedErrors(2)
    assert 0.91 < np.mean([calibration.covers_squared_error(data(s)) for s in range(300)]) < 0.98


def test_copies_of_trials_do_not_narrow_an_interval():
    rng = np.random.default_rng(0)
    labels = np.tile([-1, 1], 20)
    correct = rng.random(40) < 0.7
    copied = uncertainty.design_effect(np.repeat(correct, 5), np.arange(200) // 5)
    assert copied == pytest.approx(5) and uncertainty.design_effect(labels, np.arange(40)) == 1


def test_o3_stays_far_from_chance(o3):
    out = bcidash.decode(o3)
    for key in ("steepness", "max_mi"):
        assert out.chance[key] < out.intervals[key][0] < out.score[key] < out.intervals[key][1]
    assert out.intervals["min_error"][1] < out.chance["min_error"]
    moments = scores.deciding_moments(out.output, out.times, out.paradigm)
    fewer = replace(out, output=out.output[:, moments], times=out.times[moments])
    assert len(moments) < 200 and fewer.score == pytest.approx(out.score)


def test_the_paired_test_equals_scipys():
    first, second = calibration.People(10, 0.05)(0)
    found = comparison.paired_test([*first, np.nan], [*second, 0.5])
    exact = stats.permutation_test((first - second,), np.mean, permutation_type="samples")
    assert (found.n, found.p) == (10, pytest.approx(exact.pvalue))
    assert_allclose(found.interval, stats.ttest_rel(first, second).confidence_interval())
    assert comparison.paired_test(*calibration.People(40, 0.08)(0)).p < 0.001
    assert np.isnan(comparison.paired_test([0.9], [0.5]).p)


def test_two_results_are_compared_trial_by_trial():
    rec = person(n_trials=40)
    good, bad = (
        bcidash.classify(rec, pipeline="csp-lda", window=window, folds=4)
        for window in ((1, 3), (-2, 0))
    )
    found = comparison.error_difference(good, bad)
    assert found.mean == pytest.approx(bad.cv_score["accuracy"] - good.cv_score["accuracy"])
    assert found.interval[1] < 0 and comparison.in_words(good, bad).startswith("Significant")
    assert "No significant difference between csp-lda and" in comparison.in_words(good, good)
    assert 0.05 < comparison.error_difference(good, good).interval[1] < 0.1
    assert not comparison.in_words(good, bcidash.classify(person(1), pipeline="csp-lda", folds=2))
    assert np.mean([calibration.pipelines_differ(NOISE(seed)) for seed in range(40)]) <= 0.1
