import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bcidash
from bcidash.analysis import cache
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.subjects import grand_average, summarise
from tests import make


@pytest.fixture(scope="module")
def summaries():
    return [summarise(make.noise(seed, n_trials=10)) for seed in range(4)]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"spatial": "average", "method": "variance"},
        {"spatial": "csd", "baseline": "common", "average": "geometric"},
    ],
)
def test_a_summary_equals_erds_and_keeps_nothing(options):
    rec = make.noise(n_trials=10)
    before = set(cache._entries)
    summary = summarise(rec, (16, 30), ErdOptions(**options))
    assert set(cache._entries) <= before
    expected = bcidash.erds(rec, (16, 30), **options).percent["left"]
    assert_allclose(summary.percent["left"], expected, atol=0.05)
    gone = weakref.ref(rec), weakref.ref(rec.samples)
    del rec
    gc.collect()
    assert [reference() for reference in gone] == [None, None]


def test_the_interval_is_students_across_subjects(summaries):
    each = np.array([one.scalp()["right − left"] for one in summaries])
    found = grand_average(summaries).scalp()["right − left"]
    assert found.n_subjects == 4
    assert_allclose(found.mean, each.mean(axis=0), atol=1e-3)
    assert_allclose(found.bounds, stats.ttest_1samp(each, 0).confidence_interval(), atol=1e-3)
    assert np.isnan(grand_average(summaries[:2]).curves(["C3"])["left"].bounds).all()


def test_rates_channels_and_classes_may_differ(summaries):
    names = ["EEG c4", "Fp1", "C3..", "P3", "P4", "F3", "F4", "Oz"]
    other = summarise(make.noise(5, 10, sfreq=125, names=names, classes=("left", "tongue")))
    average = grand_average([summaries[0], other, summaries[1]])
    assert average.electrodes == ["F3", "F4", "C3", "C4", "P3", "P4"]
    assert average.motor == ["C3", "C4"]
    curves = average.curves(["C4"])
    counts = {name: estimate.n_subjects for name, estimate in curves.items()}
    assert counts == {"left": 3, "right": 2, "tongue": 1, "right − left": 2}
    assert_allclose(curves["tongue"].mean[0], other.percent["tongue"][0], atol=1e-3)
    with pytest.raises(bcidash.DataError, match="not every subject has 'Cz'"):
        average.curves(["Cz"])


def test_artificial_subjects_are_left_out(summaries):
    artificial = replace(summaries[0], artificial=True)
    average = grand_average([artificial, *summaries[1:]])
    assert average.left_out[0] is artificial and len(average.percent["left"]) == 3
    assert not grand_average([artificial]).left_out


def test_subjects_without_a_shared_electrode(summaries):
    stranger = replace(summaries[0], electrodes=list("abcdefgh"))
    with pytest.raises(bcidash.DataError, match="share no good electrode"):
        grand_average([stranger, summaries[1]])
    average = grand_average([stranger, *summaries[1:]])
    assert [one is stranger for one in average.other_caps] == [True]
    assert_allclose(average.percent["left"], grand_average(summaries[1:]).percent["left"])
