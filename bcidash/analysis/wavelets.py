"""The Morlet power of single trials, and faster ways to its average over many."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from bcidash.analysis.averaging import frames_to_average
from bcidash.analysis.filters import morlet
from bcidash.analysis.fourier import FrameFilter, TrialSpectra, trial_spectra
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.power import split_by_class, squared_magnitude
from bcidash.analysis.statistics import TINY_POWER
from bcidash.analysis.threads import on_two_threads
from bcidash.analysis.trials import ByClass, frame_times, trials_by_class
from bcidash.core.errors import argument_error
from bcidash.core.recording import Recording

#: Cross-spectra are faster if there is a trial for every so many bins that a wavelet spans.
_BINS_PER_TRIAL = 8
#: They are not used for trials so long that their weights would take more memory than this.
_MOST_WEIGHT_BYTES = 2**26
#: The number of rows of a cross-spectrum in one matrix product.
_BLOCK = 32
#: The number of channels that a thread takes at a time.
_CHANNELS = 6


def check_freqs(rec: Recording, freqs: Sequence[float] | np.ndarray | None) -> np.ndarray:
    """Return `freqs` as an array; by default from 4 Hz to the paradigm's highest frequency."""
    if freqs is None:
        return np.arange(4.0, rec.paradigm.fmax + 0.5)
    try:
        values = np.atleast_1d(np.asarray(freqs, float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not values.size or not ((values > 0) & (values < rec.sfreq / 2)).all():
        wanted = f"a list of frequencies above 0 and below {rec.sfreq / 2:g} Hz"
        raise argument_error("freqs", wanted, freqs)
    return values


def _wavelets(spectra: TrialSpectra, freqs: np.ndarray) -> list[FrameFilter]:
    return [FrameFilter(spectra, morlet(freq, spectra.sfreq, spectra.n_fft)) for freq in freqs]


def _power(spectra: TrialSpectra, wavelets: list[FrameFilter], coefs: np.ndarray) -> np.ndarray:
    """Turn (n_trials, n_bins) coefficients into (n_trials, n_freqs, n_frames) power."""
    squares = [squared_magnitude(wavelet(coefs)[:, spectra.frames]) for wavelet in wavelets]
    return 2 * np.stack(squares, axis=1)


def _geometric_mean_power(
    spectra: TrialSpectra, wavelets: list[FrameFilter], coefs: np.ndarray
) -> np.ndarray:
    """Return the geometric mean of `_power` over trials, (n_freqs, n_frames).

    It takes one frequency at a time and works in place, to stay within the processor's cache.
    """
    weights = np.full(len(coefs), 1 / len(coefs), np.float32)
    mean_logs = np.empty((len(wavelets), spectra.n_frames), np.float32)
    for row, wavelet in zip(mean_logs, wavelets, strict=True):
        magnitude = np.abs(wavelet(coefs))
        magnitude += np.sqrt(TINY_POWER / 2)
        row[:] = weights @ np.log(magnitude, out=magnitude)
    return 2 * np.exp(2 * mean_logs[:, spectra.frames])


def wavelet_power(
    rec: Recording, freqs: np.ndarray, picks: Sequence[int], options: ErdOptions
) -> ByClass:
    """Return each class's Morlet power in µV², (n_trials, n_picks, n_freqs, n_frames)."""
    spectra = trial_spectra(rec, options.spatial, freqs.max())
    members = trials_by_class(rec, options.part)
    wavelets = _wavelets(spectra, freqs)
    shape = len(picks), len(freqs), len(frame_times(rec))
    power = {name: np.empty((len(rows), *shape), np.float32) for name, rows in members.items()}
    frames = frames_to_average(rec, options.average)
    for position, channel in enumerate(picks):
        for name, coefs in split_by_class(rec, spectra.coefs[channel], members, options.method):
            power[name][:, position] = _power(spectra, wavelets, coefs)[..., frames]
    return power


def average_wavelet_power(rec: Recording, freqs: np.ndarray, options: ErdOptions) -> ByClass:
    """Return `wavelet_power` averaged over trials, (n_channels, n_freqs, n_frames)."""
    spectra = trial_spectra(rec, options.spatial, freqs.max())
    members = trials_by_class(rec, options.part)
    wavelets = _wavelets(spectra, freqs)
    n_lags = max(len(wavelet.gain) for wavelet in wavelets)
    fits_memory = 4 * n_lags * len(freqs) * spectra.coefs.shape[-1] <= _MOST_WEIGHT_BYTES
    many_trials = min(map(len, members.values())) * _BINS_PER_TRIAL >= n_lags
    cross_spectra = None
    if options.average == "mean" and fits_memory and many_trials:
        cross_spectra = _CrossSpectra(spectra, wavelets)

    def average_channels(first: int) -> np.ndarray:
        trial_sets = [
            coefs
            for channel in spectra.coefs[first : first + _CHANNELS]
            for _, coefs in split_by_class(rec, channel, members, options.method)
        ]
        if cross_spectra:
            return cross_spectra.mean_power(trial_sets)
        if options.average == "geometric":
            return np.array([_geometric_mean_power(spectra, wavelets, one) for one in trial_sets])
        return np.array([_power(spectra, wavelets, one).mean(axis=0) for one in trial_sets])

    pieces = on_two_threads(average_channels, range(0, len(spectra.coefs), _CHANNELS))
    averages = np.concatenate(pieces)  # channel after channel, and within each the classes
    averages = averages[..., frames_to_average(rec, options.average)]
    return {name: averages[index :: len(members)] for index, name in enumerate(members)}


class _CrossSpectra:
    """Mean power without a transform for each trial and frequency.

    A trial's wavelet coefficient is Σₖ g[k] X[k] exp(ikt), for gains g and its spectrum X. So mean
    power is the Fourier series Σₗ p[l] exp(ilt), with p[l] = Σₖ g[k] g[k + l] C[k, l], in which
    only the cross-spectrum C[k, l], the mean of X*[k] X[k + l], depends on the trials.
    """

    def __init__(self, spectra: TrialSpectra, wavelets: list[FrameFilter]) -> None:
        self.spectra = spectra
        self.first = min(wavelet.first for wavelet in wavelets)
        self.stop = max(wavelet.stop for wavelet in wavelets)
        self.n_lags = max(len(wavelet.gain) for wavelet in wavelets)
        self.n_bins = -((self.first - self.stop) // _BLOCK) * _BLOCK  # rounded up to whole blocks
        gains = np.zeros((len(wavelets), self.n_bins + self.n_lags), np.float32)
        for row, wavelet in zip(gains, wavelets, strict=True):
            row[wavelet.first - self.first : wavelet.stop - self.first] = wavelet.gain.real
        shifted = sliding_window_view(gains, self.n_bins, axis=1)[:, : self.n_lags].swapaxes(0, 1)
        #: g[k] g[k + l], (n_lags, n_bins, n_freqs).
        self.weights = np.multiply(shifted[0], shifted, order="C").swapaxes(1, 2)

    def _cross_spectrum(self, coefs: np.ndarray, out: np.ndarray) -> None:
        """Put the real and imaginary part of n_trials times C in `out`, (n_lags, 2, n_bins)."""
        n_negative = max(-self.first, 0)
        positive = coefs[:, self.first + n_negative : self.stop]
        bins = np.zeros((len(coefs), self.n_bins + self.n_lags), np.complex64)
        bins[:, :n_negative] = coefs[:, n_negative:0:-1].conj()
        bins[:, n_negative : self.stop - self.first] = positive
        # Only a band along the diagonal is needed: each block of bins times the bins after it.
        blocks = bins[:, : self.n_bins].conj().T.reshape(-1, _BLOCK, len(coefs))
        following = sliding_window_view(bins, _BLOCK + self.n_lags, axis=1)[:, ::_BLOCK]
        products = blocks @ following.swapaxes(0, 1)[: len(blocks)]  # (n_blocks, k, k + l)
        # Read each block along its diagonals, with real and imaginary parts apart.
        block_step, row_step, column_step = products.strides
        shape = self.n_lags, 2, len(blocks), _BLOCK
        steps = column_step, column_step // 2, block_step, row_step + column_step
        out[:] = as_strided(products.view(np.float32), shape, steps).reshape(out.shape)

    def mean_power(self, trial_sets: list[np.ndarray]) -> np.ndarray:
        """Return the mean power of each set of trials, (n_sets, n_freqs, n_frames)."""
        n_frames = self.spectra.n_frames
        cross = np.empty((self.n_lags, len(trial_sets), 2, self.n_bins), np.float32)
        for index, coefs in enumerate(trial_sets):
            self._cross_spectrum(coefs, cross[:, index])
        parts = cross.reshape(self.n_lags, -1, self.n_bins) @ self.weights
        series = (parts[:, ::2] + 1j * parts[:, 1::2]).transpose(1, 2, 0)  # sets, freqs, lags
        series[..., 1:] *= 2  # the negative lags are the conjugates
        folded = np.pad(series, ((0, 0), (0, 0), (0, -self.n_lags % n_frames)))
        folded = folded.reshape(*series.shape[:2], -1, n_frames).sum(axis=2)
        sums = scipy.fft.ifft(folded, norm="forward").real[..., self.spectra.frames]
        counts = np.array([len(coefs) for coefs in trial_sets], np.float32)
        return 2 * np.maximum(sums, 0) / counts[:, None, None]
