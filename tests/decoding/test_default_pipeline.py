"""The default of `classify`: its prior helps, and gives way where it is wrong or cannot apply."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

import bcidash
from bcidash.decoding.pipelines import default
from bcidash.decoding.pipelines.setting import Setting
from bcidash.importing.positions import berlin_cap

NAMES = [
    "Fz",
    "FC3",
    "FC4",
    "C5",
    "C3",
    "C1",
    "Cz",
    "C2",
    "C4",
    "C6",
    "CP3",
    "CP4",
    "P3",
    "P4",
    "O1",
    "O2",
]
TIMES = np.arange(-50, 200) / 100


def setting(names=NAMES, **changes):
    sites = np.array([berlin_cap()[name] for name in names])
    plain = Setting(100, TIMES, (0, 2), band=None, sites=sites, classes=("a", "b"), slow=False)
    return replace(plain, **changes)


def trials(n, weakened=("C4", "C3"), size=1.0, seed=0, names=NAMES, hz=11):
    """Noise with a rhythm at two channels, of which each class lacks one."""
    rng = np.random.default_rng(seed)
    y = np.arange(n) % 2
    X = rng.normal(size=(n, len(names), len(TIMES)))
    for label, name in enumerate(weakened):
        rhythm = size * np.sin(2 * np.pi * (hz * TIMES + rng.random((n, 1))))
        X[y != label, names.index(name)] += rhythm[y != label]
    return X.astype("f4"), y


def accuracy(about, n=30, change=lambda X: X, **options):
    X, y = trials(n, **options)
    new, truth = trials(200, seed=1, **options)
    return default.make(about).fit(change(X), y).score(change(new), truth)


def test_knowing_the_sites_helps_a_weak_effect_at_the_hand_areas():
    unknown = setting(sites=np.full((len(NAMES), 2), np.nan))
    assert accuracy(setting(), size=0.3) > accuracy(unknown, size=0.3) + 0.1
    assert accuracy(unknown) > 0.9


@pytest.mark.parametrize("weakened", [("C3", "C4"), ("Cz", "C4"), ("O1", "Fz")])
def test_swapped_classes_feet_and_an_effect_far_from_the_prior(weakened):
    assert accuracy(setting(), weakened=weakened) > 0.9


@pytest.mark.parametrize("names", [["C3", "C4"], ["C4"], ["C3", "C4", "C6"]])
def test_few_or_lopsided_channels(names):
    assert accuracy(setting(names), names=names, weakened=("C4",)) > 0.9


@pytest.mark.filterwarnings("ignore:These trials seem to be in volts")
def test_units_flat_and_noisy_channels_and_an_outlying_trial_do_little_harm():
    def spoiled(X):
        X = X * np.float32(1e-6)
        X[:, 0], X[:, 12], X[0] = 0, 300 * X[:, 12], 100 * X[0]
        return X + np.float32(1e-3)

    assert accuracy(setting(), change=spoiled) > 0.9


def test_it_keeps_to_the_window_and_band_and_ignores_slow_waves():
    assert accuracy(setting(band=(18, 30))) < 0.62 < 0.9 < accuracy(setting(band=(10.5, 11.5)))
    assert accuracy(setting(), hz=2, size=2) < 0.62
    assert accuracy(setting(band=(1, 4)), hz=2, size=2) > 0.9
    X, _ = trials(4)
    first = default.make(setting(window=(0.5, 1.5)))[0]
    outside = np.where((TIMES < 0.499) | (TIMES > 1.499), 9, X)
    assert_allclose(first.transform(outside), first.transform(X))


def test_other_people_help_if_alike_and_give_way_to_ones_own_trials_if_not():
    first = default.make(setting())[0]
    people = [trials(40, size=0.5, seed=seed) for seed in range(2, 6)]
    alike = [(first.transform(7 * X), y) for X, y in people]

    def score(others, n, size):
        pipeline = default.make(setting())
        pipeline[1].fit_others(others)
        return pipeline.fit(*trials(n, size=size)).score(*trials(200, size=size, seed=1))

    assert score(alike, 12, 0.35) > score([], 12, 0.35) + 0.05
    assert score([(X, 1 - y) for X, y in alike], 30, 0.6) > score([], 30, 0.6) - 0.03


@pytest.mark.parametrize("slow", [False, True])
def test_it_is_a_plain_estimator_that_decides_each_trial_alone(slow):
    X, y = trials(30)
    pipeline = default.make(setting(slow=slow))
    assert cross_val_score(pipeline, X, np.array(["a", "b"])[y], cv=2).mean() > 0.6
    features = pipeline[0].transform(X)
    model = pipeline[1]
    label_sets = np.array([y[:20], np.random.default_rng(0).permutation(y[:20])])
    quick = model.shuffled_decisions(features[:20], label_sets, features[20:])
    for labels, decisions in zip(label_sets, quick, strict=True):
        fitted = clone(model).fit(features[:20], labels)
        alone = [fitted.decision_function(one[None])[0] for one in features[20:]]
        assert_allclose(decisions, alone, atol=1e-4)
    assert_allclose(sum(fitted.named_features(features[20:]).values()), alone, atol=1e-4)
    with pytest.raises(ValueError, match="two classes"):
        model.fit(features, np.zeros(30))


def test_its_strongest_pattern_shows_the_effect():
    name, pattern = next(iter(default.make(setting()).fit(*trials(40))[1].patterns_.items()))
    assert name == "10–14.5 Hz power"
    assert (NAMES[pattern.argmin()], NAMES[pattern.argmax()]) == ("C3", "C4")


def test_before_a_movement_it_is_the_decoders_last_decision(ii_4):
    decisions = bcidash.classify(ii_4).decision
    assert_allclose(np.tanh(decisions), bcidash.decode(ii_4).output[:, -1], atol=1e-4)
    slow, fast = (bcidash.classify(ii_4, band=band) for band in ((0.5, 4), (8, 30)))
    assert slow.score["accuracy"] > 0.7
    assert ["slow shift" in res.learned.patterns for res in (slow, fast)] == [True, False]


@pytest.mark.slow
def test_it_beats_the_tangent_space_on_real_people(runs):
    """A floor against regressions. docs/results.md has the figures."""
    recs = [bcidash.read(runs(subject, (4, 8, 12))) for subject in ("S001", "S002", "S004")]
    ours, usual = (
        np.mean([bcidash.classify(rec, pipeline=name).cv_score["accuracy"] for rec in recs])
        for name in ("default", "tangent")
    )
    assert ours > max(usual + 0.03, 0.8)
