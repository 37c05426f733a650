from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bcidash
from bcidash.datasets import ii_3, iii_3b
from bcidash.decoding.scoring import scores, uncertainty, wording


def test_equal_to_biosig(reference):
    with np.load(reference("biosig-scores.npz")) as file:
        given = dict(file)
    labels, times = 2 * given["labels"].ravel().astype(int) - 3, given["trial_time"].ravel() - 3
    curves = scores.curves(given["output"], labels)
    assert_allclose(curves.mi, given["mi"].ravel(), rtol=0, atol=1e-9)
    assert_allclose(curves.error, given["error"].ravel(), rtol=0, atol=1e-9)
    found = scores.trial_scores(given["output"], labels, times, iii_3b.PARADIGM)
    assert found["steepness"] == pytest.approx(given["steepness"].item(), abs=1e-9)
    assert found["steepness_time"] + 3 == pytest.approx(given["steepness_time"].item(), abs=1e-9)


def test_formulas_by_hand():
    found = scores.curves(np.array([[-2.0], [0], [1], [3], [np.nan]]), np.array([-1, -1, 1, 1, 1]))
    snr = (2 + 1) ** 2 / (4 * np.var([2, 0, 1, 3], ddof=1))
    assert_allclose([found.error[0], found.snr[0], found.mi[0]], [1 / 8, snr, np.log2(1 + snr) / 2])


def test_the_two_criteria():
    labels, times = np.tile([-1, 1], 50), np.array([0.25, 1, 2, 4])
    output = np.random.default_rng(0).normal(size=(100, 1)) + labels[:, None] * [9, -8, 2, 3]
    mi = scores.curves(output, labels).mi
    steepest = scores.trial_scores(output, labels, times, iii_3b.PARADIGM)
    assert steepest["steepness"] == pytest.approx(mi[2] / 2)  # not too early, nor inverted
    ratio = scores.trial_scores(output, labels, times, replace(ii_3.PARADIGM, scored=(2, 6)))
    assert ratio["steepness"] == pytest.approx(mi[3] / 4)


def test_squared_error_leaves_out_transients():
    found = scores.squared_error(np.array([0.5, 1, -1, 0]), np.array([1, np.nan, 0, 0]))
    assert found == pytest.approx({"mse": 1.25 / 3, "zero_mse": 1 / 3})


def test_wilson_equals_scipy():
    assert_allclose(
        uncertainty.wilson(0.84, 100), stats.binomtest(84, 100).proportion_ci(method="wilson")
    )


def test_more_than_one_bit_is_explained(demo):
    out = bcidash.decode(bcidash.example("ii-3", simulated=True))
    sure = replace(out, output=out.truth[:, None] + 0.01 * out.output)
    assert sure.score["max_mi"] > 1 > out.score["max_mi"]
    assert ["1 bit at most" in " ".join(wording.caveats(one)) for one in (sure, out)] == [
        True,
        False,
    ]
    notes = bcidash.plots.scores.build([sure, replace(sure, name="twin"), out]).notes
    (note,) = [note for note in notes if "1 bit at most" in note]
    assert note.startswith("default, twin: ")
