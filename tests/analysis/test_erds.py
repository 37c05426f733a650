from dataclasses import replace

import numpy as np
import pytest

import bcidash
from bcidash import plots
from bcidash.analysis import contrast, suggest
from bcidash.analysis.filters import spatial_choices
from bcidash.analysis.options import ErdOptions
from tests import make


def with_rhythm(factor, phase_locked=False):
    """A 20 Hz rhythm at C4, whose amplitude is multiplied by `factor` in left-hand trials."""
    rec = make.noise(n_trials=120)
    rng = np.random.default_rng(1)
    samples = rec.samples / 20
    for cue, label in zip(rec.trials.cue, rec.signs, strict=True):
        t = np.arange(-300, 500) / 100
        wave = 10 * np.sin(2 * np.pi * (20 * t + rng.random() * (not phase_locked)))
        samples[4, cue - 300 : cue + 500] += wave * np.where((t > 0) & (label < 0), factor, 1)
    return replace(rec, samples=samples)


def test_half_the_amplitude_is_an_erd_of_75_percent():
    rec = with_rhythm(0.5)
    erd = bcidash.erds(rec, (16, 24))
    task = (erd.times > 1) & (erd.times < 4)
    assert erd.percent["left"][4, task] == pytest.approx(-75, abs=1)
    assert erd.percent["right"][4, task] == pytest.approx(0, abs=2)
    (low, high), channel = suggest.best_band(rec)
    _, marks = contrast.tested_maps(rec, [2, 4], ErdOptions())["left"]
    assert marks[1, 16, 70:110].all()
    assert channel == "C4" and low < 20 < high < low + 8


def test_variance_ignores_what_is_phase_locked():
    rec = with_rhythm(2, phase_locked=True)
    power, variance = (bcidash.erds(rec, (16, 24), method=m) for m in ("power", "variance"))
    assert power.percent["left"][4, 70:110].mean() > 280
    assert abs(variance.percent["left"][4, 70:110].mean()) < 15


def test_stationary_noise_has_no_erd_or_ers():
    rec = make.noise(n_trials=400)
    assert abs(np.mean(list(bcidash.erds(rec, (8, 12)).percent.values()))) < 2.5
    assert abs(np.mean([tfr.data for tfr in bcidash.erds_map(rec).values()])) < 1.5


@pytest.mark.parametrize(
    ("subject", "left", "right"),
    [
        ("S001", (-33, -24), (-48, -4)),
        ("S002", (-23, 11), (-34, -17)),
        ("S007", (16, -38), (-18, 2)),
    ],
)
def test_physionet_equals_an_independent_table_within_3_points(runs, subject, left, right):
    """The table was made with SciPy: common average, Butterworth, squared Hilbert envelope."""
    rec = bcidash.read(runs(subject))
    erd = bcidash.erds(rec, (8, 13), reference=(-1.5, -0.25), spatial="average")
    task = (erd.times >= 0.5) & (erd.times <= 3.5)
    hands = rec.pick(["C3", "C4"])
    assert erd.n_trials == {"left": 23, "right": 22}
    assert erd.percent["left"][hands][:, task].mean(axis=1) == pytest.approx(left, abs=3)
    assert erd.percent["right"][hands][:, task].mean(axis=1) == pytest.approx(right, abs=3)


def test_joined_runs_are_the_runs(s007):
    run, kind = suggest.runs(s007)
    assert kind == "run" and np.bincount(run).tolist() == [15] * 3


def test_an_average_reference_needs_no_sites():
    rec = make.noise(n_trials=4, names=list("abcdefgh"))
    assert spatial_choices(rec) == ("recorded", "average")
    assert np.isfinite(bcidash.erds(rec, spatial="average").percent["left"]).all()
    with pytest.raises(bcidash.DataError, match="known position"):
        bcidash.erds(rec, spatial="laplacian")


def test_a_band_that_was_filtered_away_is_warned_of():
    rec = replace(make.noise(n_trials=20), passband=(0.5, 20.0))
    assert "low-passed at 20 Hz" in bcidash.erds(rec, (16, 30)).warnings[0]
    assert "low-passed at 20 Hz" in " ".join(plots.time_course.build(rec, band=(16, 30)).warnings)
    assert not plots.time_course.build(rec, band=(8, 13)).warnings


def test_runs_follow_the_breaks(calibration):
    run, kind = suggest.runs(calibration)
    assert kind == "run" and np.bincount(run).tolist() == [15] * 8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"band": (13, 8)}, "`band` must be"),
        ({"band": (8, 70)}, "below 50 Hz"),
        ({"reference": (-9, -8)}, "`reference` must be an interval within the trial"),
        ({"method": "magic"}, '`method` must be "power" or "variance"'),
        ({"baseline": (-1, 0)}, "Use reference="),
        ({"average": "median"}, "`average` must be"),
        ({"spatial": "car"}, "`spatial` must be"),
        ({"part": "test"}, "no usable trials"),
    ],
)
def test_bad_settings(calibration, options, cause):
    with pytest.raises(bcidash.DataError, match=cause):
        bcidash.erds(calibration, **options)


def test_no_rest_interval(ii_4):
    with pytest.raises(bcidash.DataError, match="no rest interval"):
        bcidash.erds(ii_4)
