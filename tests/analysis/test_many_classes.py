"""Analyses of more than two classes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bcidash
from bcidash.analysis import contrast, suggest
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.subjects import grand_average, summarise
from bcidash.analysis.summary import trial_counts
from tests import make

CLASSES = ["left", "right", "tongue"]


@pytest.fixture(scope="module")
def rec():
    """Only the tongue trials have ERD, at Cz."""
    data = np.random.default_rng(0).normal(0, 10, (8, 100 * (8 * 45 + 4)))
    for cue in 400 + 800 * np.arange(2, 45, 3):
        data[3, cue : cue + 450] /= 2
    return bcidash.from_mne(make.raw(data, classes=CLASSES), classes=CLASSES)


def test_every_class_has_a_curve_and_a_map(rec):
    erd = bcidash.erds(rec)
    assert erd.n_trials == dict.fromkeys(CLASSES, 15) == trial_counts(rec)["train"]
    assert_allclose(
        erd.percent["tongue"], bcidash.erds(rec.pair("left", "tongue")).percent["tongue"]
    )
    assert list(bcidash.erds_map(rec, [10], baseline="common")) == CLASSES
    assert list(Measure(rec, "erd").maps()) == list(Measure(rec, "erd").bounds([3])) == CLASSES


@pytest.mark.parametrize("baseline", ["class", "common"])
def test_a_pair_adds_its_difference(rec, baseline):
    options = ErdOptions(baseline=baseline)
    pair = ("right", "tongue")
    masks = Measure(rec, "erd", (8, 30), options, pair).significant_during((0.5, 4))
    marked = {title: np.flatnonzero(mask).tolist() for title, mask in masks.items()}
    assert marked == {"left": [], "right": [], "tongue": [3], "tongue − right": [3]}
    values, marks = contrast.tested_maps(rec, [3], options, pair)["tongue − right"]
    assert marks.any() and (values[marks] < 0).all()


def test_a_contrast_needs_a_pair(rec):
    for attempt in (Measure(rec, "r2").courses, lambda: suggest.best_band(rec)):
        with pytest.raises(bcidash.DataError, match=r"rec\.pair"):
            attempt()
    with pytest.raises(bcidash.DataError, match="`pair` must be two of the classes"):
        Measure(rec, "erd", pair=("left", "foot"))
    found = Measure(rec, "r2", pair=("tongue", "left")).courses([3])
    expected = Measure(rec.pair("tongue", "left"), "r2").courses([3])
    assert_allclose(found["left − tongue"], expected["left − tongue"], atol=1e-6)


def test_the_grand_average_has_every_class_and_the_chosen_pair(rec):
    subjects = [summarise(rec), summarise(make.noise(n_trials=6))]
    assert list(subjects[0].scalp()) == CLASSES
    assert list(subjects[0].scalp(pair=("left", "tongue")))[-1] == "tongue − left"
    average = grand_average(subjects, ("left", "tongue"))
    counts = {title: len(values) for title, values in average.percent.items()}
    assert counts == {"left": 2, "right": 2, "tongue": 1, "tongue − left": 1}
