"""The decoders' own filters and linear models equal the libraries', which are slow to import."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.tangentspace import TangentSpace
from scipy import optimize, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeCV

from bcidash.decoding.decoders import filtering, linear, markov, movement
from bcidash.demo import berlin


@pytest.mark.parametrize("n_times", [1, 64, 1000])
@pytest.mark.parametrize(
    ("order", "band", "sfreq"),
    [
        (4, (8, 30), 100),
        (4, (10, 10.5), 1000),
        (3, (10, 42), 100),
        (2, (0, 3), 125),
        (1, (25, np.inf), 100),
    ],
)
def test_butterworth(order, band, sfreq, n_times):
    data = np.random.default_rng(0).normal(size=(2, 3, n_times))
    edges = [edge for edge in band if 0 < edge < np.inf]
    kind = "bandpass" if len(edges) == 2 else "highpass" if band[0] else "lowpass"
    sections = signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos")
    ours, theirs = filtering.butterworth(order, band, sfreq), signal.sosfilt(sections, data)
    assert_allclose(ours(data), theirs, atol=1e-11)
    single = ours(data.astype("f4"))
    assert single.dtype == "f4"
    assert_allclose(single, theirs, atol=2e-6)


def test_fading_mean():
    data = np.random.default_rng(0).normal(size=(200, 2))
    plain = [np.average(data[:n], 0, np.exp(np.arange(n) / 30)) for n in range(1, 201)]
    assert_allclose(filtering.fading_mean(data, 30, axis=0), plain, atol=1e-12)


def problem(n_trials, n_features):
    rng = np.random.default_rng(0)
    labels = np.resize([-1, 1, 1], n_trials)
    mixing = np.eye(n_features) + rng.normal(0, 0.3, (n_features, n_features))
    return rng.normal(size=(2, n_trials, n_features)) @ mixing + 0.4 * labels[:, None] + 5, labels


@pytest.mark.parametrize("shape", [(40, 6), (15, 30)])
def test_ridge_and_its_left_out_outputs(shape):
    (features, labels), penalties = problem(*shape), np.logspace(-2, 1, 6)
    ours, left_out = linear.Ridge(features, penalties).fit(labels)
    for i, one in enumerate(features):
        theirs = RidgeCV(penalties * len(one) * one.var(axis=0).mean()).fit(one, labels)
        assert_allclose(ours(features + 1)[i], theirs.predict(one + 1), atol=1e-9)
        without_first = RidgeCV([theirs.alpha_]).fit(one[1:], labels[1:])
        assert left_out[i, 0] == pytest.approx(without_first.predict(one[:1])[0])


@pytest.mark.parametrize("shape", [(40, 6), (15, 30)])
def test_shrinkage_lda(shape):
    features, labels = problem(*shape)
    for ours, one in zip(linear.shrinkage_lda(features, labels)(features), features, strict=True):
        theirs = LinearDiscriminantAnalysis("lsqr", "auto").fit(one, labels)
        assert_allclose(ours, theirs.decision_function(one), atol=1e-8)


def test_the_movement_decoders_rhythm_and_mix():
    data = np.random.default_rng(0).normal(size=(20, 4, 50))
    sections = signal.butter(3, movement.BAND, "bandpass", fs=100, output="sos")
    late = signal.sosfiltfilt(sections, data, padtype="even", padlen=49)[..., 20:]
    covariances, off_diagonal = movement.rhythm(data, 100, movement.BAND), ~np.eye(4, dtype=bool)
    assert_allclose(covariances[:, off_diagonal], (late @ late.mT)[:, off_diagonal], atol=1e-9)
    assert_allclose(movement.rhythm(data[:2], 100, movement.BAND), covariances[:2])
    vectors = TangentSpace(metric={"mean": "euclid", "map": "riemann"}).fit_transform(covariances)
    stack = movement.Stack(movement.slow_wave(data), covariances)
    assert_allclose(stack.vectors(covariances), vectors, atol=1e-9)
    for trial in data:
        assert_allclose(movement._mix(trial[:2], trial[2]), optimize.nnls(trial[:2].T, trial[2])[0])


def test_the_markov_model_equals_a_sum_over_all_paths(monkeypatch):
    monkeypatch.setattr(markov, "_PART", 3)
    evidence, step = np.random.default_rng(0).normal(0, 2, (4, 1, 3)), markov.transitions()
    paths = np.array(list(product(range(len(step)), repeat=4)))
    states = paths // markov.STAGES
    prior = np.array([0.25, 0.5, 0.25])[states[:, 0]] * step[paths[:, :-1], paths[:, 1:]].prod(1)
    so_far = prior[:, None] * np.exp(evidence[np.arange(4), 0, states].cumsum(axis=1))
    for offline, odds in ((False, so_far), (True, so_far[:, -1:])):
        expected = (odds * markov.STATES[states]).sum(axis=0) / odds.sum(axis=0)
        assert_allclose(markov.expected_state(evidence, offline=offline)[:, 0], expected)


def test_the_markov_model_survives_evidence_against_every_path():
    evidence = np.resize([[[900.0, 0, -900]], [[-900, 0, 900]]], (5000, 1, 3))
    assert np.abs(markov.expected_state(evidence, offline=True)).max() <= 1


def test_the_default_decoders_wait_for_no_slow_import(demo, tmp_path):
    iv_1 = berlin.write_iv_1(tmp_path, n_trials=10, evaluation_seconds=30)[:2]
    code = f"""
import sys, bcidash
iv_1 = [bcidash.read(path) for path in {list(map(str, iv_1))}]
for recs in (iv_1, [bcidash.example("ii-4")], [bcidash.example("iii-3b")]):
    bcidash.decode(*recs)
print(*(name for name in ("sklearn", "pyriemann", "scipy.signal") if name in sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []
