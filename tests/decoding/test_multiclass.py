"""`classify` and `accuracy_grid` with more than two classes."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import metrics
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.svm import LinearSVC

import bcidash
from bcidash.decoding.pipelines import PIPELINES
from bcidash.decoding.scoring import comparison, wording
from tests.decoding.people import NAMES, SITES, imagery_raw, several_classes

FOUR = ("left", "right", "foot", "idle")


@pytest.fixture(scope="module")
def rec():
    return several_classes(classes=FOUR)


@pytest.mark.parametrize("name", PIPELINES)
def test_each_pipeline_learns_four_classes_and_is_a_plain_estimator(rec, name):
    res = bcidash.classify(rec, pipeline=name, folds=3)
    assert res.decision.shape == (48, 4) and res.confusion.shape == (4, 4) and not res.warnings
    assert res.cv_score["balanced_accuracy"] > 0.85 and res.cv_score["auc"] > 0.95
    trials = rec.epochs().get_data(units="uV")
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    plain = cross_val_predict(clone(res.model), trials, rec.trials.label, cv=folds)
    assert_array_equal(np.array(FOUR)[plain], res.predicted)
    assert len(res.learned.patterns) == 4 and res.features.weights.shape == (4, 2)


@pytest.mark.parametrize("name", ["default", "csp-lda", "tangent"])
def test_permutations_of_a_fold_equal_plain_fits(rec, name):
    final = bcidash.classify(rec, pipeline=name, folds=2).final
    train, test = np.split(final.train_features, [32])
    label_sets = np.random.default_rng(0).permuted(np.tile(range(4), (2, 8)), axis=1)
    plain = [final.fitter.decisions(train, labels[None], test)[0] for labels in label_sets]
    assert_allclose(final.fitter.decisions(train, label_sets, test), plain, atol=1e-4)


@pytest.mark.parametrize("name", ["default", "bandpower-lda"])
def test_the_pattern_of_a_class_shows_where_it_loses_power(rec, name):
    patterns = bcidash.classify(rec, pipeline=name, folds=2).learned.patterns
    for class_name, channel in SITES.items():
        (pattern,) = (values for title, values in patterns.items() if class_name in title)
        assert NAMES[pattern.argmin()] == channel


def test_the_figures_of_unbalanced_classes_equal_scikit_learns():
    cued = ("left", "right", "rest", "rest")
    rec = several_classes(classes=cued[:3], cued=cued, n_trials=48, weakened=0.85)
    res = bcidash.classify(rec, pipeline="bandpower-lda", folds=3)
    truth = res.labels
    predicted = res.predicted_labels
    assert_array_equal(res.confusion, metrics.confusion_matrix(truth, predicted))
    assert res.cv_score == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(truth, predicted),
            "balanced_accuracy": metrics.balanced_accuracy_score(truth, predicted),
            "kappa": metrics.cohen_kappa_score(truth, predicted),
            "auc": metrics.roc_auc_score(truth, res.decision, multi_class="ovr"),
        }
    )
    assert all(low < res.cv_score[key] < high for key, (low, high) in res.intervals.items())
    assert 1 / 3 < res.chance["balanced_accuracy"] < 0.55
    assert wording.figure_keys(res) == ["balanced_accuracy", "accuracy", "kappa", "auc"]
    assert "class rest would give an accuracy of 50 %" in res.warnings[0]
    other = bcidash.classify(rec, pipeline="bandpower-lda", window=(-2, 0), folds=3)
    gain = res.cv_score["accuracy"] - other.cv_score["accuracy"]
    assert comparison.error_difference(other, res).mean == pytest.approx(gain)


class OnlyPredicts(BaseEstimator):
    def fit(self, windows, labels):
        self.lda_ = LinearDiscriminantAnalysis().fit(np.log(windows.var(axis=-1)), labels)
        return self

    def predict(self, windows):
        return self.lda_.predict(np.log(windows.var(axis=-1)))


@pytest.mark.parametrize(
    "estimator", [OnlyPredicts(), LinearSVC(C=10), LinearDiscriminantAnalysis("lsqr", "auto")]
)
def test_a_users_estimator_with_any_kind_of_answer(rec, estimator):
    score = bcidash.classify(rec, pipeline=estimator, folds=3).cv_score
    assert score["balanced_accuracy"] > 0.75 and score["auc"] > 0.85


def test_classes_of_another_recording_are_matched_by_name(rec):
    raw = imagery_raw(1, n_trials=16, cued=FOUR)
    same, rotated = (
        bcidash.classify(rec, bcidash.from_mne(raw, order, tmin=-2, tmax=4), "csp-lda")
        for order in (FOUR, FOUR[1:] + FOUR[:1])
    )
    assert_array_equal(rotated.confusion, same.confusion)
    assert rotated.classes == FOUR and same.chance["kappa"] < 0.8 < same.score["kappa"]


def test_a_class_without_tested_trials_is_left_out_of_the_means(rec):
    test = several_classes(1, FOUR, n_trials=16)
    test = replace(test, trials=test.trials[test.trials.label != 1])
    res = bcidash.classify(rec, test, "csp-lda")
    assert res.score["balanced_accuracy"] > 0.85 and res.intervals["auc"][0] > 0.5
    assert "No tested trial is of class right" in repr(res)


@pytest.mark.parametrize("name", ["default", "tangent"])
def test_other_people_help(name):
    """The person's own few labels mean nothing, so all that is right comes from the others."""
    train = several_classes(0, n_trials=9, weakened=1)
    others = [several_classes(2, ("foot", "left", "right")), several_classes(3)]
    test = several_classes(1)
    alone, helped = (bcidash.classify(train, test, name, others=some) for some in ([], others))
    assert helped.score["accuracy"] > max(helped.chance["accuracy"], alone.score["accuracy"] + 0.2)


def test_forward_folds_begin_with_every_class(rec):
    res = bcidash.classify(rec, pipeline="bandpower-lda", folds="forward")
    assert np.bincount(rec.trials.label[: res.rows[0]], minlength=4).min() >= 3


def test_trials_before_a_movement():
    rng = np.random.default_rng(0)
    labels = rng.permutation(np.arange(45) % 3)
    trials = rng.normal(0, 10, (45, len(NAMES), 50))
    trials[np.arange(45), labels + 2] -= np.linspace(0, 40, 50)
    events = np.column_stack([1000 * np.arange(45), 0 * labels, labels + 1])
    info = mne.create_info(NAMES, 100, "eeg")
    ids = {"a": 1, "b": 2, "c": 3}
    epochs = mne.EpochsArray(1e-6 * trials, info, events, -0.6, ids, verbose=False)
    res = bcidash.classify(bcidash.from_mne(epochs, list(ids)), folds=3)
    assert res.cv_score["accuracy"] > 0.9
    assert len(res.learned.patterns) == 3 and res.features.train.values.shape == (45, 2)


def test_the_grid_holds_the_balanced_accuracy():
    cued = ("left", "right", "rest", "rest")
    rec = several_classes(classes=cued[:3], cued=cued)
    grid = bcidash.accuracy_grid(rec, windows=[(-2, 0), (1, 3)], bands=[(8, 13)], folds=3)
    plain = bcidash.classify(rec, pipeline="csp-lda", window=(-2, 0), band=(8, 13), folds=3)
    assert grid.accuracy[0, 0] == plain.cv_score["balanced_accuracy"] != plain.cv_score["accuracy"]
    assert grid.best[0] == (1, 3) and grid.nested.cv_score["balanced_accuracy"] > 0.85


def test_left_right_and_rest_of_a_real_person(runs):
    rec = bcidash.read(runs("S007", (4, 8, 12)), classes=("left", "right", "rest"))
    res = bcidash.classify(rec)
    assert "3 runs" in res.scheme and res.cv_score["balanced_accuracy"] > 0.75
