"""Ordinary uses of `classify` that must not give a misleading result without a warning."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import bcidash
from bcidash.decoding.pipelines import PIPELINES
from tests.decoding.people import imagery_raw, person

ESTIMATORS = [*PIPELINES, LinearDiscriminantAnalysis()]


@pytest.fixture(scope="module")
def rec():
    return person(n_trials=12)


def changed_after_the_cue(rec):
    samples = np.array(rec.samples)
    for cue in rec.trials.cue:
        samples[:, cue : cue + 400] *= 30
    return replace(rec, samples=samples)


@pytest.mark.parametrize("pipeline", ESTIMATORS, ids=str)
def test_a_window_uses_no_later_sample(rec, pipeline):
    before, after = (
        bcidash.classify(one, pipeline=pipeline, window=(-0.5, 0), band=(9, 11), folds=2).decision
        for one in (rec, changed_after_the_cue(rec))
    )
    assert_array_equal(before, after)


def test_a_cell_of_the_grid_uses_no_later_sample(rec):
    cells = {"windows": [(-0.5, 0), (1, 3)], "bands": [(9, 11), (8, 30)]}
    before, after = (
        bcidash.accuracy_grid(one, folds=2, nested=False, **cells).accuracy[:, 0]
        for one in (rec, changed_after_the_cue(rec))
    )
    assert_array_equal(before, after)


def test_a_window_before_the_task_warns_of_an_earlier_zero_phase_filter(rec):
    filtered = replace(rec, maybe_zero_phase=True)
    early, late = (bcidash.classify(filtered, window=w, folds=2) for w in ((-1, 0), (1, 3)))
    assert "forwards and backwards" in early.warnings[0] and not late.warnings
    grid = bcidash.accuracy_grid(filtered, windows=[(-1, 0)], bands=[(8, 13)], nested=False)
    assert grid.warnings == early.warnings


@pytest.mark.parametrize("pipeline", ESTIMATORS, ids=str)
def test_a_model_checks_the_unit_and_channels_of_its_input(rec, pipeline):
    model = bcidash.classify(rec, pipeline=pipeline, folds=2).model
    volts = rec.epochs().get_data()
    with pytest.warns(UserWarning, match="seem to be in volts"):
        model.predict(volts)
    assert np.mean(model.predict(1e6 * volts) == rec.trials.label) > 0.9
    with pytest.raises(bcidash.DataError, match=r"8 channels.*\(12, 16, 600\)"):
        model.predict(np.tile(1e6 * volts, (1, 2, 1)))


def test_the_model_for_slow_waves_warns_of_volts(ii_4):
    with pytest.warns(UserWarning, match="seem to be in volts"):
        bcidash.classify(ii_4).model.predict(ii_4.epochs("test").get_data())


@pytest.mark.parametrize("tested", [False, True])
def test_an_estimator_that_answers_for_each_sample_is_refused(rec, tested):
    sliding = mne.decoding.SlidingEstimator(LinearDiscriminantAnalysis(), verbose=False)
    test = person(1, n_trials=8) if tested else None
    with pytest.raises(bcidash.DataError, match="one answer for each trial"):
        bcidash.classify(rec, test, sliding, window=(0, 0.1))


def variance(windows):
    return windows.var(axis=-1)


@pytest.mark.parametrize("tested", [False, True])
@pytest.mark.parametrize(("step", "given"), [(np.square, "log power"), (variance, "signal")])
def test_the_description_says_what_an_estimator_was_given(rec, step, given, tested):
    mine = make_pipeline(FunctionTransformer(step), LinearDiscriminantAnalysis())
    res = bcidash.classify(rec, person(1, n_trials=8) if tested else None, mine)
    assert f"was given the {given}" in res.description


def test_a_channel_without_a_site_beside_a_cap_decides_nothing():
    names = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz", "vx"]
    raw = imagery_raw(n_trials=40, names=names, weakened=1)
    for onset in raw.annotations.onset[raw.annotations.description == "left"]:
        raw._data[-1, round(100 * onset) : round(100 * onset) + 400] *= 4
    assert bcidash.classify(bcidash.from_mne(raw), folds=4).cv_score["accuracy"] < 0.7
