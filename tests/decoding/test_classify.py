"""`classify` with two classes: the pipelines, the result and a user's estimator."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import metrics
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import bcidash
from bcidash.decoding.models.lda import LDA
from bcidash.decoding.pipelines import PIPELINES, first_steps, pipeline_names
from bcidash.decoding.scoring import wording
from tests.decoding.people import NAMES, joined, person
from tests.make import with_labels


@pytest.fixture(scope="module")
def rec():
    return person()


@pytest.mark.parametrize("name", PIPELINES)
def test_each_pipeline_learns_and_is_a_plain_estimator(rec, name):
    """scikit-learn's own cross-validation of it, without any fast path, decides the same."""
    res = bcidash.classify(rec, pipeline=name, folds=3, seed=4)
    assert res.score is None and res.cv_score["accuracy"] > 0.85 and not res.warnings
    trials = rec.epochs().get_data(units="uV")
    folds = StratifiedKFold(3, shuffle=True, random_state=4)
    plain = cross_val_predict(clone(res.model), trials, rec.trials.label, cv=folds)
    assert_array_equal(np.array(rec.classes)[plain], res.predicted)
    pattern = np.abs(next(iter(res.learned.patterns.values())))
    assert NAMES[np.nanargmax(pattern)] in ("C3", "C4")
    found = res.features
    sides = found.train.values @ found.weights + found.bias > 0
    assert np.mean(sides == found.train.labels) > 0.85 and found.test is None


@pytest.mark.parametrize("name", PIPELINES)
def test_shuffles_of_a_fold_equal_plain_fits(rec, name):
    final = bcidash.classify(rec, pipeline=name, folds=2).final
    known, new = np.split(final.train_features, [20])
    label_sets = np.random.default_rng(0).permuted(np.tile([0, 1], (2, 10)), axis=1)
    plain = [final.fitter.fitted(known, labels)[1:].predict(new) for labels in label_sets]
    assert_array_equal(final.fitter.decisions(known, label_sets, new) > 0, plain)


def test_csp_lda_equals_scipy_pyriemann_and_scikit_learn(rec):
    from pyriemann.estimation import Covariances
    from pyriemann.spatialfilters import CSP
    from scipy import signal

    trials = rec.epochs().get_data(units="uV")
    sections = signal.butter(4, (8, 30), "bandpass", fs=100, output="sos")
    mirrored = np.pad(trials, ((0, 0), (0, 0), (600, 600)), "symmetric")
    passed = signal.sosfiltfilt(sections, mirrored)[..., 600:-600]
    assert_allclose(first_steps.band_passed(trials, (8, 30), 100), passed, atol=1e-6)
    plain = make_pipeline(Covariances("oas"), CSP(6), LinearDiscriminantAnalysis())
    folds = StratifiedKFold(10, shuffle=True, random_state=0)
    expected = cross_val_predict(
        plain, passed[..., 250:], rec.signs, cv=folds, method="decision_function"
    )
    assert_allclose(bcidash.classify(rec, pipeline="csp-lda").decision, expected, rtol=1e-3)


@pytest.mark.parametrize("shape", [(30, 1), (31, 8), (12, 64)])
def test_shrinkage_lda_equals_scikit_learns(shape):
    rng = np.random.default_rng(0)
    labels = (np.arange(shape[0]) % 3 == 0).astype(int)
    table = rng.normal(size=shape) @ rng.normal(size=(shape[1],) * 2) + labels[:, None]
    ours, theirs = (
        model.fit(table, labels).decision_function(table)
        for model in (LDA(shrink=True), LinearDiscriminantAnalysis("lsqr", "auto"))
    )
    assert_allclose(ours, theirs, rtol=1e-6)


def test_the_result_equals_scikit_learns_metrics(ii_3):
    res = bcidash.classify(ii_3, pipeline="bandpower-lda", window=(0, 1))
    assert res.cv_score is None and res.trials.tolist() == list(range(140))
    assert_array_equal(res.truth, [ii_3.class_name(y) for y in ii_3.trials.label[res.rows]])
    assert_array_equal(res.predicted == "left", res.decision < 0)
    assert_array_equal(res.confusion, metrics.confusion_matrix(res.truth, res.predicted))
    assert res.score == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(res.truth, res.predicted),
            "balanced_accuracy": metrics.balanced_accuracy_score(res.truth, res.predicted),
            "kappa": metrics.cohen_kappa_score(res.truth, res.predicted),
            "auc": metrics.roc_auc_score(res.truth == "right", res.decision),
        }
    )
    assert all(low < res.score[key] < high for key, (low, high) in res.intervals.items())
    assert (
        res.features.test.values.shape == (140, 2) and "not competition" in wording.caveats(res)[0]
    )
    assert pickle.loads(pickle.dumps(res)).score == res.score


@pytest.mark.slow
@pytest.mark.parametrize("name", ["calibration", "iii_3b", "ii_4"])
def test_the_default_works_on_every_set_without_test_labels(request, name, evaluation):
    train = request.getfixturevalue(name)
    test = evaluation if name == "calibration" else None
    res = bcidash.classify(train, test)
    assert res.score["accuracy"] > res.chance["accuracy"]
    tested = test or train
    wrong = with_labels(tested, np.where(tested.trials.is_test, 0, tested.signs))
    blind = bcidash.classify(train, wrong) if test else bcidash.classify(wrong)
    assert_array_equal(blind.decision, res.decision)
    assert blind.score is None and set(blind.truth) == {"unlabelled"} and not blind.confusion.any()


class Network(BaseEstimator):
    """As strict about its input as a neural network's wrapper, and it notes what it was shown."""

    seen = []  # noqa: RUF012

    def fit(self, windows, labels):
        assert (windows.dtype, labels.dtype, windows.shape[1:]) == ("f4", "i8", (8, 200))
        assert set(labels) == {0, 1} and 1 < windows.std() < 50
        self.known_ = set(windows[:, 0, 0])
        self.lda_ = LinearDiscriminantAnalysis().fit(np.log(windows.var(axis=-1)), labels)
        return self

    def predict_proba(self, windows):
        self.seen.append(self.known_ & set(windows[:, 0, 0]))
        return self.lda_.predict_log_proba(np.log(windows.var(axis=-1)))


def test_any_estimator_is_fitted_inside_the_fold(rec):
    mine = Network()
    res = bcidash.classify(rec, pipeline=mine, window=(1, 3), folds=5)
    assert res.cv_score["accuracy"] > 0.85 and res.name == "Network"
    assert Network.seen == [set()] * 5 and not hasattr(mine, "lda_")
    assert bcidash.classify(rec, pipeline=KNeighborsClassifier(3)).cv_score["accuracy"] > 0.85


def test_runs_are_left_out_unless_folds_is_given():
    runs = joined(1, 2, 3, n_trials=10)
    res = bcidash.classify(runs, pipeline="csp-lda")
    assert res.scheme == "each of 3 runs left out" and res.runs.tolist() == sorted([0, 1, 2] * 10)
    assert_allclose(res.onsets[9:11], [76, 88])
    assert bcidash.classify(runs, pipeline="csp-lda", folds=4).scheme == "4 shuffled folds"
    assert bcidash.classify(runs, pipeline="csp-lda", folds="forward").rows[0] == 10


def test_unbalanced_classes_are_pointed_out(rec):
    rows = np.flatnonzero((rec.signs > 0) | (np.cumsum(rec.signs < 0) <= 5))
    res = bcidash.classify(replace(rec, trials=rec.trials[rows]), pipeline="bandpower-lda")
    (warning,) = res.warnings
    assert "5 of class left and 15 of class right" in warning
    assert "Always answering class right would give an accuracy of 75 %" in warning


def test_a_pipeline_that_cannot_suit_says_why(iii_3b, ii_4):
    for train, name, cause in (
        (iii_3b, "csp-lda", "three channels"),
        (ii_4, "bandpower-lda", "slow"),
    ):
        assert name not in pipeline_names(train)
        with pytest.raises(bcidash.DataError, match=f"{cause}.*Use one of default"):
            bcidash.classify(train, pipeline=name)
    assert "leaves out the slow wave" in bcidash.classify(ii_4, pipeline="csp-lda").warnings[0]


def test_real_people(s007, runs):
    res = bcidash.classify(s007, pipeline="csp-lda")
    assert res.n_scored == 45 and "3 runs" in res.scheme and res.cv_score["accuracy"] > 0.9
    train = bcidash.read(runs("S007", (4, 8)))
    test = bcidash.read(runs("S007", (12,)))
    assert_allclose(bcidash.classify(train, test, "csp-lda").decision, res.decision[30:])
    score = bcidash.decode(train, test, "uncued").score
    assert score["mse"] < 0.6 * score["zero_mse"] and score["zero_mse"] == pytest.approx(
        0.5, abs=0.02
    )
