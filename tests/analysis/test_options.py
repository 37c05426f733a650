"""The baseline, the average and current source density, and the recommended options."""

from dataclasses import replace
from itertools import product

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import bcidash
from bcidash.analysis import traces
from bcidash.analysis.contrast import time_frequency_maps
from bcidash.analysis.measure import Measure
from bcidash.analysis.options import ErdOptions, recommended_band, recommended_options
from bcidash.analysis.trials import during, frame_times, recorded_in_blocks
from benchmarks import reliability
from tests import make

COMBINATIONS = list(product(("class", "common"), ("mean", "geometric"), ("recorded", "csd")))


@pytest.fixture(scope="module")
def unequal():
    """Noise with 20 left and 10 right trials, of which the right ones have twice the amplitude."""
    rec = make.with_labels(make.noise(n_trials=30), np.where(np.arange(30) % 3, -1, 1))
    for cue in rec.trials.cue[::3]:
        rec.samples[:, cue - 250 : cue + 550] *= 2
    return rec


@pytest.fixture(scope="module")
def noise():
    return make.noise(n_trials=200)


def signal_from_mne(rec, spatial):
    raw = rec.raw.copy()
    if spatial == "csd":
        raw = mne.preprocessing.compute_current_source_density(raw, sphere=(0, 0, 0, 0.095))
    return raw.get_data()


def plain_percent(rec, power, baseline, average):
    """ERD/ERS of each class from the power of the whole signal, (…, n_samples)."""
    samples = rec.trials.cue[:, None] + np.rint(frame_times(rec) * rec.sfreq).astype(int)
    trials = np.moveaxis(power[..., samples], -2, 0)
    mean = stats.gmean if average == "geometric" else np.mean
    curves = np.array([mean(trials[rec.trials.label == label], axis=0) for label in (0, 1)])
    rest = curves[..., during(frame_times(rec), rec.paradigm.reference)].mean(-1, keepdims=True)
    if baseline == "common":
        rest = mean(rest[rec.trials.label], axis=0)
    return 100 * (curves / rest - 1)


@pytest.mark.parametrize(("baseline", "average", "spatial"), COMBINATIONS)
def test_curves_equal_plain_scipy_and_mne(unequal, baseline, average, spatial):
    sections = signal.butter(4, (8, 13), "bandpass", fs=100, output="sos")
    filtered = signal.sosfiltfilt(sections, signal_from_mne(unequal, spatial))
    squared = np.abs(signal.hilbert(filtered)) ** 2
    power = np.mean([np.roll(squared, shift, axis=-1) for shift in range(-10, 11, 5)], axis=0)
    erd = bcidash.erds(unequal, baseline=baseline, average=average, spatial=spatial)
    expected = plain_percent(unequal, power, baseline, average)
    assert_allclose(100 + np.array(list(erd.percent.values())), 100 + expected, rtol=0.01)


@pytest.mark.parametrize(("baseline", "average", "spatial"), COMBINATIONS)
def test_maps_equal_plain_mne(unequal, baseline, average, spatial):
    freqs = np.array([10.0, 22.0])
    data = signal_from_mne(unequal, spatial)[None]
    power = mne.time_frequency.tfr_array_morlet(data, 100, freqs, freqs / 2, output="power")[0]
    maps = bcidash.erds_map(unequal, freqs, baseline=baseline, average=average, spatial=spatial)
    expected = plain_percent(unequal, power, baseline, average)
    found = np.array([one.data for one in maps.values()])
    assert_allclose(100 + found, 100 + expected, rtol=0.02)


@pytest.mark.parametrize(("baseline", "average", "spatial"), COMBINATIONS)
def test_noise_has_no_erd_within_two_points(noise, baseline, average, spatial):
    options = {"baseline": baseline, "average": average, "spatial": spatial}
    assert abs(np.mean(list(bcidash.erds(noise, (8, 30), **options).percent.values()))) < 2
    maps = bcidash.erds_map(noise, [8, 16, 24, 32], **options)
    assert abs(np.mean([one.data for one in maps.values()])) < 2


@pytest.mark.slow
def test_the_geometric_mean_does_not_dip_at_the_edges_of_separate_trials():
    rec = bcidash.from_mne(make.cut(make.noise(n_trials=2000).raw, tmin=-0.5, tmax=3))
    options = ErdOptions(baseline="common", average="geometric")
    curves = bcidash.erds(rec, (8, 13), **options.keywords()).percent
    maps = bcidash.erds_map(rec, [10, 20], **options.keywords())
    tested = time_frequency_maps(rec, range(8), options)
    for values in (
        np.array(list(curves.values())),
        np.array([one.data for one in maps.values()]),
        np.array([tested[name].values for name in rec.classes]),
    ):
        over_time = values.reshape(-1, values.shape[-1]).mean(axis=0)
        assert np.abs(over_time).max() < 5
        assert abs(over_time.mean()) < 2


def test_csd_is_mnes_in_microvolts_per_square_centimetre_without_bad_channels():
    rec = replace(make.noise(n_trials=2), bads=["F3"])
    raw = rec.raw.copy().drop_channels(["F3"])
    expected = mne.preprocessing.compute_current_source_density(raw, sphere=(0, 0, 0, 0.095))
    found = traces.filtered(rec, 0, 2000, rec.good, None, "csd")
    assert_allclose(found, 100 * expected.get_data(), atol=1e-4)
    assert Measure(rec, "potential", options=ErdOptions(spatial="csd")).label.endswith("(µV/cm²)")


def test_csd_needs_a_cap(ii_3):
    with pytest.raises(bcidash.DataError, match=r'bipolar\. Use spatial="recorded"'):
        bcidash.erds(ii_3, spatial="csd")


def test_a_flat_channel_has_no_geometric_erd():
    rec = make.noise(n_trials=6)
    rec.samples[0] = 0
    assert np.isnan(bcidash.erds(rec, average="geometric").percent["left"][0]).all()


def test_each_run_has_its_own_common_baseline(unequal):
    options = ErdOptions(baseline="common", average="geometric")
    run = np.arange(30) // 15
    found = Measure(unequal, "erd", options=options).per_run(run, [2], (1, 3))["right"]
    second = Measure(replace(unequal, trials=unequal.trials[run == 1]), "erd", options=options)
    assert found.n_trials.tolist() == [5, 5]
    assert found.values[1, 0] == pytest.approx(second.maps_during((1, 3))["right"][2], abs=0.01)
    assert (found.bounds[0] < found.values).all() and (found.values < found.bounds[1]).all()


def test_the_recommended_options_follow_the_montage(calibration, evaluation, ii_3, ii_4):
    robust = ErdOptions(baseline="common", average="geometric")
    assert recommended_options(calibration) == replace(robust, spatial="csd")
    assert recommended_options(make.noise(n_trials=4)) == replace(robust, spatial="average")
    assert recommended_options(ii_3) == robust
    assert recommended_options(evaluation.blinded()).spatial == "csd"  # it has no trials
    assert recommended_band(ii_3) == (8, 30) and recommended_band(ii_4) == (13, 30)


@pytest.mark.parametrize("block", [5, 20])
def test_classes_in_blocks_are_warned_of_under_a_common_baseline(block):
    rec = make.with_labels(make.noise(), (-1) ** (np.arange(40) // block))
    (warning,) = bcidash.erds(rec, baseline="common").warnings
    assert "blocks" in warning and 'baseline="class"' in warning
    assert not bcidash.erds(rec).warnings and recommended_options(rec).baseline == "class"


@pytest.mark.parametrize("n_trials", [6, 12, 40])
def test_a_random_order_is_rarely_taken_for_blocks(n_trials):
    rec = make.noise(n_trials=n_trials)
    rng = np.random.default_rng(0)
    orders = (make.with_labels(rec, rng.permutation(rec.signs)) for _ in range(200))
    assert sum(map(recorded_in_blocks, orders)) <= 4


def test_s007_starts_with_a_significant_contralateral_difference(s007):
    measure = Measure(s007, "erd", recommended_band(s007), recommended_options(s007))
    hands = s007.pick(["C3", "C4"])
    c3, c4 = measure.maps_during(s007.paradigm.task)["right − left"][hands]
    assert c3 < -20 and c4 > 20
    assert measure.significant_during(s007.paradigm.task)["right − left"][hands].all()


def test_the_reliability_benchmark_marks_the_starting_setting(real):
    *others, start = reliability.rows([real("eegmmidb/S007")], ["3 bipolar"])
    assert start.startswith("| 3 bipolar | 8–30 Hz | recorded | common | geometric | **")
    assert others and not any("**" in row for row in others)
