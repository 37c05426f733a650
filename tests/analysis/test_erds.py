from dataclasses import replace

import numpy as np
import pytest

import bcidash
from bcidash.analysis.contrast import tested_maps as maps_with_tests
from bcidash.analysis.measure import Measure
from bcidash.analysis.suggest import best_band, runs
from tests import make


def with_rhythm(factor, phase_locked=False):
    """A 20 Hz rhythm at C4, whose amplitude is multiplied by `factor` in left-hand trials."""
    rec, rng = make.noise(n_trials=120), np.random.default_rng(1)
    samples = rec.samples / 20
    for cue, label in zip(rec.trials.cue, rec.trials.label, strict=True):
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
    (low, high), channel = best_band(rec)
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


def test_the_mask_is_corrected_and_still_finds_an_effect():
    def significant(rec):
        found = maps_with_tests(rec, [2, 4], "all", "recorded", "power", rec.paradigm.reference)
        return {name: mask for name, (_, mask) in found.items()}

    false_alarms = sum(np.any(list(significant(make.noise(seed)).values())) for seed in range(30))
    assert false_alarms <= 4  # 1.5 are expected; uncorrected, every map would have some
    assert significant(with_rhythm(0.5))["left"][1, 16, 70:110].all()


def test_bootstrap_bands_cover_the_truth():
    low, high = Measure(make.noise(n_trials=200), "erd").bounds(range(8))["left"]
    assert 0.90 < np.mean((low < 0) & (high > 0)) < 0.99


def test_runs_follow_the_breaks(calibration):
    run, kind = runs(calibration)
    assert kind == "run" and np.bincount(run).tolist() == [15] * 8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"band": (13, 8)}, "no band"),
        ({"band": (8, 70)}, "below 50 Hz"),
        ({"reference": (-9, -8)}, "not a stretch"),
        ({"method": "magic"}, "no method"),
        ({"part": "test"}, "no usable trials"),
    ],
)
def test_bad_settings(calibration, options, cause):
    with pytest.raises(bcidash.DataError, match=cause):
        bcidash.erds(calibration, **options)


def test_no_rest_interval(ii_4):
    with pytest.raises(bcidash.DataError, match="no rest interval"):
        bcidash.erds(ii_4)
