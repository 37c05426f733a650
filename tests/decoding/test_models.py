"""The models that decoders and pipelines share equal the libraries' own."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyriemann import spatialfilters
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeCV

import bcidash
from bcidash.decoding.models import movement
from bcidash.decoding.models.csp import CSP
from bcidash.decoding.models.estimator import UserEstimator
from bcidash.decoding.models.lda import LDA, fit_lda
from bcidash.decoding.models.ridge import Linear, Ridge


def problem(n_trials, n_features, classes=(-1, 1, 1)):
    rng = np.random.default_rng(0)
    labels = np.resize(classes, n_trials)
    mixing = np.eye(n_features) + rng.normal(0, 0.3, (n_features, n_features))
    return rng.normal(size=(2, n_trials, n_features)) @ mixing + 0.4 * labels[:, None] + 5, labels


@pytest.mark.parametrize("shape", [(40, 6), (15, 30)])
def test_ridge_and_its_left_out_outputs(shape):
    features, labels = problem(*shape)
    penalties = np.logspace(-2, 1, 6)
    ours, left_out = Ridge(features, penalties).fit(labels)
    for i, one in enumerate(features):
        theirs = RidgeCV(penalties * len(one) * one.var(axis=0).mean()).fit(one, labels)
        assert_allclose(ours(features + 1)[i], theirs.predict(one + 1), atol=1e-9)
        without_first = RidgeCV([theirs.alpha_]).fit(one[1:], labels[1:])
        assert left_out[i, 0] == pytest.approx(without_first.predict(one[:1])[0])


@pytest.mark.parametrize("shape", [(40, 6), (15, 30)])
def test_a_stack_of_shrinkage_ldas(shape):
    features, labels = problem(*shape)
    log_odds = Linear(*fit_lda(features, labels, shrink=True))(features)
    for ours, one in zip(log_odds, features, strict=True):
        theirs = LinearDiscriminantAnalysis("lsqr", "auto").fit(one, labels)
        assert_allclose(ours, theirs.decision_function(one), atol=1e-8)


@pytest.mark.parametrize("shrink", [False, True])
@pytest.mark.parametrize("classes", [(0, 1, 1), (0, 1, 2, 3, 3)])
def test_lda_with_any_number_of_classes(classes, shrink):
    (features, new), labels = problem(50, 6, classes)
    ours = LDA(shrink).fit(features, labels)
    theirs = LinearDiscriminantAnalysis("lsqr", "auto" if shrink else None).fit(features, labels)
    assert_allclose(ours.predict_proba(new), theirs.predict_proba(new), atol=1e-9)
    assert_array_equal(ours.predict(new), theirs.predict(new))


@pytest.mark.parametrize("shrink", [False, True])
@pytest.mark.parametrize("n_trials", [4, 40])
def test_lda_survives_a_constant_feature_and_two_trials_of_a_class(n_trials, shrink):
    (features, _), labels = problem(n_trials, 6, (0, 1))
    features[:, 0] = np.log(1e-20)
    decisions = LDA(shrink).fit(features, labels).decision_function(features)
    assert 0.1 < np.abs(decisions).max() < 1e3


def covariances_with_a_source_for_each_class(n_classes):
    windows = np.random.default_rng(0).normal(size=(60, 8, 100))
    labels = np.arange(60) % n_classes
    windows[np.arange(60), labels] *= 3
    return windows @ windows.mT, labels


def test_csp_equals_pyriemann():
    covariances, labels = covariances_with_a_source_for_each_class(2)
    ours = CSP(4).fit_transform(covariances, labels)
    theirs = spatialfilters.CSP(4).fit_transform(covariances, labels)
    # The filters' scale is arbitrary, which shifts the log power.
    assert_allclose(ours - ours.mean(axis=0), theirs - theirs.mean(axis=0), atol=1e-8)


def test_csp_finds_the_source_of_each_of_three_classes():
    csp = CSP(6).fit(*covariances_with_a_source_for_each_class(3))
    peaks = [np.abs(pattern).argmax() for pattern in csp.patterns_.values()]
    assert len(peaks) == 9 and peaks[::3] == [0, 1, 2]


def test_the_rhythm_before_a_movement():
    data = np.random.default_rng(0).normal(size=(20, 4, 50))
    sections = signal.butter(3, movement.BAND, "bandpass", fs=100, output="sos")
    late = signal.sosfiltfilt(sections, data, padtype="even", padlen=49)[..., 20:]
    covariances = movement.rhythm(data, 100, movement.BAND)
    off_diagonal = ~np.eye(4, dtype=bool)
    assert_allclose(covariances[:, off_diagonal], (late @ late.mT)[:, off_diagonal], atol=1e-9)
    assert_allclose(movement.rhythm(data[:2], 100, movement.BAND), covariances[:2])
    vectors = TangentSpace(metric={"mean": "euclid", "map": "riemann"}).fit_transform(covariances)
    stack = movement.Stack(movement.slow_wave(data), covariances)
    assert_allclose(stack.vectors(covariances), vectors, atol=1e-9)


class Answers:
    """A classifier whose one method returns ones of this shape for each window."""

    def __init__(self, method, shape):
        setattr(self, method, lambda windows: np.ones((len(windows), *shape)))

    def fit(self, windows, labels):
        return self


@pytest.mark.parametrize("method", ["decision_function", "predict_proba", "predict"])
@pytest.mark.parametrize("shape", [(10,), (10, 2), (3,)])
def test_an_answer_of_the_wrong_shape_is_an_error(method, shape):
    windows = np.zeros((6, 4, 10))
    model = UserEstimator(Answers(method, shape)).fit(windows, np.arange(6) % 2)
    for ask in (model.decision_function, model.feedback):
        with pytest.raises(bcidash.DataError, match=f"one answer for each.*{method}.*shape"):
            ask(windows)


def test_an_answer_for_each_of_as_many_samples_as_classes_is_an_error():
    windows = np.zeros((10, 4, 5))
    model = UserEstimator(Answers("predict", (5,))).fit(windows, np.arange(10) % 5)
    with pytest.raises(bcidash.DataError, match="one answer for each"):
        model.decision_function(windows)


def test_the_tables_of_methods_need_no_slow_import():
    code = """
import sys, bcidash.decoding.decode, bcidash.decoding.pipelines
print(*(name for name in ("sklearn", "pyriemann") if name in sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []
