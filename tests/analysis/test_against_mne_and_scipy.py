"""The fast paths against MNE and SciPy, over whole trials, edges included."""

from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import bcidash
from bcidash.analysis import evoked, filters, power, statistics, traces, wavelets
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.trials import frame_times
from tests import make


def butter(data, band, sfreq):
    kind = {"Wn": band, "btype": "bandpass"} if band[0] else {"Wn": band[1]}
    return signal.sosfiltfilt(signal.butter(4, fs=sfreq, output="sos", **kind), data)


def frames(rec, values):
    """Each trial's frames, from the whole signal: (n_trials, …, n_frames)."""
    at = rec.trials.cue[:, None] + np.rint(frame_times(rec) * rec.sfreq).astype(int)
    return np.moveaxis(values[..., at], -2, 0)


@pytest.mark.parametrize(("sfreq", "n_trials"), [(100, 12), (100, 50), (1000, 12)])
def test_maps_equal_mne_morlet_within_a_tenth_of_a_point(sfreq, n_trials):
    rec = make.noise(n_trials=n_trials, sfreq=sfreq)
    freqs = np.array([4.0, 11, 25, 40])
    options = {"n_cycles": freqs / 2, "output": "power", "verbose": False}
    whole = mne.time_frequency.tfr_array_morlet(rec.raw.get_data()[None], sfreq, freqs, **options)
    mean = frames(rec, whole[0])[rec.signs < 0].mean(axis=0)
    found = bcidash.erds_map(rec, freqs)["left"]
    rest = (found.times > -1.501) & (found.times < -0.499)
    assert isinstance(found, mne.time_frequency.AverageTFR)
    assert_allclose(
        found.data, 100 * (mean / mean[..., rest].mean(-1, keepdims=True) - 1), atol=0.1
    )


@pytest.mark.parametrize("method", ["power", "variance"])
@pytest.mark.parametrize("freqs", [[1.0, 4, 11], [30.0], [20.0, 49]])
def test_cross_spectra_equal_the_mean_of_single_trials(freqs, method, monkeypatch):
    """Also at 1 Hz and near Nyquist, where wavelets reach negative bins, and beside a burst."""
    monkeypatch.setattr(wavelets, "_BINS_PER_TRIAL", 1000)
    rec = make.noise(n_trials=12)
    freqs = np.array(freqs)
    rec.samples[2, 500:520] *= 30
    each = wavelets.wavelet_power(rec, freqs, range(8), ErdOptions(method=method))
    for name, mean in wavelets.average_wavelet_power(rec, freqs, ErdOptions(method=method)).items():
        assert_allclose(mean, each[name].mean(axis=0), rtol=1e-4)


def test_mean_band_power_equals_the_mean_of_single_trials():
    rec = make.noise(n_trials=12)
    options = ((8, 13), ErdOptions(method="variance", spatial="average"))
    expected = power.band_power(rec, *options)["left"].mean(axis=0)
    assert_allclose(power.average_band_power(rec, *options).curves["left"], expected, rtol=1e-5)


@pytest.mark.parametrize("band", [(8, 13), (16, 30), (4, 40)])
@pytest.mark.parametrize("sfreq", [100, 1000])
def test_band_power_equals_scipy_within_two_percent(band, sfreq):
    rec = make.noise(n_trials=12, sfreq=sfreq)
    squared = np.abs(signal.hilbert(butter(rec.samples, band, sfreq))) ** 2 / 2
    smooth = np.mean([np.roll(squared, i * sfreq // 20, axis=-1) for i in range(-2, 3)], axis=0)
    expected = frames(rec, smooth)[rec.signs > 0]
    assert_allclose(
        power.band_power(rec, band, ErdOptions())["right"], expected, atol=0.02 * expected.mean()
    )


def test_potentials_equal_scipy():
    rec = make.noise(n_trials=12)
    slow = frames(rec, butter(rec.samples, (0, 8), 100))[rec.signs < 0]
    assert_allclose(
        evoked.potentials(rec)["left"], slow - slow[..., 10:31].mean(-1, keepdims=True), atol=0.02
    )


def test_short_epochs_equal_scipy_with_mirrored_edges(ii_4):
    trials = ii_4.epochs("all").get_data()[ii_4.signs < 0] * 1e6
    slow = butter(np.pad(trials, ((0, 0), (0, 0), (100, 100)), "reflect"), (0, 8), 100)[
        ..., 100:150
    ]
    assert_allclose(
        evoked.potentials(ii_4)["left"], slow - slow[..., :11].mean(-1, keepdims=True), atol=0.05
    )


@pytest.mark.parametrize("length", [50, 350])
def test_welch(length):
    data = np.random.default_rng(0).normal(size=(3, length))
    freqs, density = power.spectral_density(data, 100, fmax=40)
    expected = signal.welch(data, 100, nperseg=min(length, 100), nfft=100)[1]
    assert freqs.tolist() == list(range(1, 41))
    assert_allclose(density, expected[:, 1:41], rtol=1e-6)


@pytest.mark.parametrize("start", [0, 3000, 9500])
def test_filtered_traces_equal_scipy_to_both_ends(start):
    rec = make.noise(n_trials=12)
    expected = butter(np.pad(rec.samples, ((0, 0), (500, 500)), "reflect"), (8, 13), 100)[
        :, 500:-500
    ]
    found = traces.filtered(rec, start, start + 500, np.arange(8), (8, 13), "recorded")
    assert_allclose(found, expected[:, start : start + 500], atol=0.03)


def test_no_filter_or_window_crosses_a_break():
    rec = replace(make.noise(n_trials=2), breaks=np.array([700, 1030]))
    jumped = replace(rec, samples=rec.samples + 1e3 * (np.arange(2000) >= 1030))
    for start, stop in rec.segments:
        alone = butter(
            np.pad(rec.samples[:, start:stop], ((0, 0), (500, 500)), "reflect"), (8, 13), 100
        )
        found = traces.filtered(jumped, 0, 2000, np.arange(8), (8, 13), "recorded")
        assert_allclose(found[:, start:stop], alone[:, 500:-500], atol=0.05)
    before, after = (traces.spectrogram(one, "recorded")[2] for one in (rec, jumped))
    assert_allclose(after, before, rtol=0.01)


def test_average_reference_equals_mne():
    rec = make.noise(n_trials=2)
    expected = rec.raw.copy().set_eeg_reference(verbose=False).get_data([4, 2]) * 1e6
    assert_allclose(
        traces.filtered(rec, 0, 2000, np.array([4, 2]), None, "average"), expected, atol=1e-4
    )


def test_laplacian_uses_the_nearest_neighbours(calibration):
    row = filters.spatial_filter(calibration, "laplacian")[calibration.ch_names.index("Cz")]
    used = {calibration.ch_names[i] for i in np.flatnonzero(row < 0)}
    assert used == {"CFC1", "CFC2", "CCP1", "CCP2"} and row.sum() == pytest.approx(0, abs=1e-6)


def test_signed_r2_equals_scipy():
    values = np.random.default_rng(0).normal(size=30)
    labels = np.arange(30) >= 12
    r = stats.pearsonr(values, labels).statistic
    assert statistics.signed_r2(values[:12], values[12:]) == pytest.approx(r * abs(r))


@pytest.mark.parametrize("half", [30, 1500, 10_000, 16_000])
def test_no_zoom_hides_a_spike(half):
    rec = make.noise()
    samples = rec.samples.copy()
    samples[2, 16_001] = 999
    samples[2, 16_002] = -999
    times, values = traces.traces(
        replace(rec, samples=samples), 16_000 - half, 16_000 + half, np.array([2]), None, "recorded"
    )
    assert (values.max(), values.min()) == (999, -999) and values.size <= 2 * traces.BINS
    assert times[values.argmax()] == pytest.approx(160.01, abs=half / 20_000 + 1e-9)
