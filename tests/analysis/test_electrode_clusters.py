"""The cluster test over electrodes, for one subject and for the grand average."""

from dataclasses import replace

import numpy as np
import pytest

from bcidash.analysis.clusters import Observations, electrode_clusters, neighbouring_electrodes
from bcidash.analysis.measure import QUANTITIES, Measure
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.subjects import grand_average, summarise
from benchmarks.calibration import maps
from benchmarks.calibration.data import Data
from tests import make

TASK = (0.5, 4)


def with_erd(seed=0, n_trials=40):
    """Noise whose amplitude at C4 is halved after the cues of left trials."""
    rec = make.noise(seed, n_trials)
    for cue in rec.trials.cue[rec.trials.label == 0]:
        rec.samples[make.NAMES.index("C4"), cue : cue + 450] /= 2
    return rec


def names(masks):
    return {
        title: None if mask is None else np.array(make.NAMES)[mask].tolist()
        for title, mask in masks.items()
    }


@pytest.mark.parametrize(
    "options", [maps.CLASSICAL, *maps.ESTIMATORS, ErdOptions(method="variance")]
)
def test_only_the_electrode_with_the_effect_is_marked(options):
    masks = Measure(with_erd(), "erd", (8, 30), options).significant_during(TASK)
    assert names(masks) == {"left": ["C4"], "right": [], "right − left": ["C4"]}


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_the_values_that_are_tested_are_those_that_are_drawn(quantity):
    measure = Measure(with_erd(), quantity, (8, 30), maps.ROBUST)
    drawn = measure.maps()
    assert list(measure.significant_during(TASK)) == list(drawn)
    for title, tested in measure.effect_maps().items():
        assert tested.values == pytest.approx(drawn[title], abs=0.01)


def test_power_and_r2_are_tested_between_the_classes():
    rec = with_erd()
    power = names(Measure(rec, "power").significant_during(TASK))
    assert power == {"left": None, "right": None, "right − left": ["C4"]}
    assert names(Measure(rec, "r2").significant_during(TASK)) == {"right − left": ["C4"]}


def test_too_few_trials_are_not_tested():
    masks = Measure(with_erd(n_trials=6), "erd").significant_during(TASK)
    assert list(masks.values()) == [None] * 3


def test_noise_is_rarely_marked():
    data = Data(per_class=10, channels=tuple(make.NAMES))
    assert sum(maps.any_electrode(data(seed), maps.ROBUST_CSD) for seed in range(20)) <= 3


def test_neighbours_join_only_with_the_same_sign():
    sites = np.column_stack([0.2 * np.arange(6), np.zeros(6)])
    effect = np.array([2, 2, -2, -2, 0, 2])
    values = effect + np.random.default_rng(0).normal(size=(30, 6))
    clusters = electrode_clusters(Observations(values), 0.05, sites)
    found = [(sign, np.flatnonzero(members).tolist()) for sign, members in clusters]
    assert found == [(1, [0, 1]), (-1, [2, 3]), (1, [5])]


def test_distant_or_unplaced_electrodes_have_no_neighbours():
    assert not neighbouring_electrodes(np.array([[-0.42, 0], [0.42, 0], [np.nan, np.nan]])).size


def test_the_grand_average_marks_a_shared_effect():
    subjects = [summarise(with_erd(seed, 12), (8, 30), maps.ROBUST) for seed in range(10)]
    masks = grand_average(subjects).significant()
    assert names(masks) == {"left": ["C4"], "right": [], "right − left": ["C4"]}
    assert list(grand_average(subjects[:6]).significant().values()) == [None] * 3
    opposite = [replace(one, percent={k: -v for k, v in one.percent.items()}) for one in subjects]
    masks = grand_average(subjects[:5] + opposite[5:]).significant()
    assert not masks["left"].any()
