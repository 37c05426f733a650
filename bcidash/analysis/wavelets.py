"""Morlet power of single trials, and a shorter way to its mean over many."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.lib.stride_tricks import as_strided, sliding_window_view

from bcidash.analysis.filters import morlet
from bcidash.analysis.power import Groups, by_class, squared
from bcidash.analysis.threads import on_two_threads
from bcidash.analysis.trials import Filter, TrialSpectra, groups, trial_spectra
from bcidash.recording import Recording

#: Cross-spectra pay if there is a trial for every so many bins that a wavelet spans.
_BINS_PER_TRIAL = 8
#: Nor do they pay for trials so long that their weights would take more memory than this.
_MOST_WEIGHT_BYTES = 2**26
#: Rows of a cross-spectrum in one matrix product, and channels in one piece of work.
_BLOCK, _CHANNELS = 32, 6


def check_freqs(rec: Recording, freqs: Sequence[float] | np.ndarray | None) -> np.ndarray:
    if freqs is None:
        return np.arange(4.0, rec.paradigm.fmax + 0.5)
    values = np.atleast_1d(np.asarray(freqs, float))
    if values.ndim != 1 or not values.size or not ((values > 0) & (values < rec.sfreq / 2)).all():
        cause = "the frequencies asked for are not all in its range"
        raise rec.error(cause, f"List frequencies above 0 and below {rec.sfreq / 2:g} Hz")
    return values


def _wavelets(spectra: TrialSpectra, freqs: np.ndarray) -> list[Filter]:
    return [Filter(spectra, morlet(freq, spectra.sfreq, spectra.n_fft)) for freq in freqs]


def _power(spectra: TrialSpectra, wavelets: list[Filter], coefs: np.ndarray) -> np.ndarray:
    """(n_trials, n_bins) to (n_trials, n_freqs, n_frames)."""
    return 2 * np.stack([squared(apply(coefs)[:, spectra.frames]) for apply in wavelets], axis=1)


def wavelet_power(
    rec: Recording, freqs: np.ndarray, picks: Sequence[int], part: str, method: str, spatial: str
) -> Groups:
    """By class, Morlet power in µV², (n_trials, n_picks, n_freqs, n_frames)."""
    spectra, found = trial_spectra(rec, spatial, freqs.max()), groups(rec, part)
    wavelets = _wavelets(spectra, freqs)
    shape = len(picks), len(freqs), spectra.frames.stop - spectra.frames.start
    out = {name: np.empty((len(members), *shape), np.float32) for name, members in found.items()}
    for place, channel in enumerate(picks):
        for name, coefs in by_class(rec, spectra.coefs[channel], found, method):
            out[name][:, place] = _power(spectra, wavelets, coefs)
    return out


def mean_wavelet_power(
    rec: Recording, freqs: np.ndarray, part: str, method: str, spatial: str
) -> Groups:
    """The mean of `wavelet_power` over trials, (n_channels, n_freqs, n_frames)."""
    spectra, found = trial_spectra(rec, spatial, freqs.max()), groups(rec, part)
    wavelets = _wavelets(spectra, freqs)
    n_lags = max(len(wavelet.gain) for wavelet in wavelets)
    too_long = 4 * n_lags * len(freqs) * spectra.coefs.shape[-1] > _MOST_WEIGHT_BYTES
    direct = too_long or min(map(len, found.values())) * _BINS_PER_TRIAL < n_lags
    through = None if direct else _CrossSpectra(spectra, wavelets)

    def some_channels(first: int) -> np.ndarray:
        rows = spectra.coefs[first : first + _CHANNELS]
        sets = [coefs for row in rows for _, coefs in by_class(rec, row, found, method)]
        if through:
            return through(sets)
        return np.array([_power(spectra, wavelets, coefs).mean(axis=0) for coefs in sets])

    means = np.concatenate(on_two_threads(some_channels, range(0, len(spectra.coefs), _CHANNELS)))
    return {name: means[i :: len(found)] for i, name in enumerate(found)}


class _CrossSpectra:
    """Mean power without a transform for each trial and frequency.

    A trial's wavelet coefficient is Σₖ g[k] X[k] exp(ikt), for gains g and its spectrum X. So mean
    power is the Fourier series Σₗ p[l] exp(ilt), with p[l] = Σₖ g[k] g[k + l] C[k, l], in which
    only the cross-spectrum C[k, l], the mean of X*[k] X[k + l], depends on the trials.
    """

    def __init__(self, spectra: TrialSpectra, wavelets: list[Filter]) -> None:
        self.spectra = spectra
        self.first = min(wavelet.first for wavelet in wavelets)
        self.stop = max(wavelet.stop for wavelet in wavelets)
        self.n_lags = max(len(wavelet.gain) for wavelet in wavelets)
        self.n_bins = -((self.first - self.stop) // _BLOCK) * _BLOCK
        gains = np.zeros((len(wavelets), self.n_bins + self.n_lags), np.float32)
        for row, wavelet in zip(gains, wavelets, strict=True):
            row[wavelet.first - self.first : wavelet.stop - self.first] = wavelet.gain.real
        later = sliding_window_view(gains, self.n_bins, axis=1)[:, : self.n_lags].swapaxes(0, 1)
        #: g[k] g[k + l], (n_lags, n_bins, n_freqs).
        self.weights = np.multiply(later[0], later, order="C").swapaxes(1, 2)

    def _cross(self, coefs: np.ndarray, out: np.ndarray) -> None:
        """Put the real and imaginary part of n_trials times C in `out`, (n_lags, 2, n_bins)."""
        below, n_lags = max(-self.first, 0), self.n_lags
        x = np.zeros((len(coefs), self.n_bins + n_lags), np.complex64)
        x[:, :below] = coefs[:, below:0:-1].conj()
        x[:, below : self.stop - self.first] = coefs[:, self.first + below : self.stop]
        # Only a band along the diagonal is needed: each block of bins times the bins after it.
        own = x[:, : self.n_bins].conj().T.reshape(-1, _BLOCK, len(coefs))
        later = sliding_window_view(x, _BLOCK + n_lags, axis=1)[:, ::_BLOCK].swapaxes(0, 1)
        products = own @ later[: len(own)]  # (n_blocks, _BLOCK, _BLOCK + n_lags)
        block, down, across = products.strides
        shape, steps = (n_lags, 2, len(own), _BLOCK), (across, across // 2, block, down + across)
        out[:] = as_strided(products.view(np.float32), shape, steps).reshape(out.shape)

    def __call__(self, sets: list[np.ndarray]) -> np.ndarray:
        """The mean power of each set of trials, (n_sets, n_freqs, n_frames)."""
        n_lags, n_frames = self.n_lags, self.spectra.n_frames
        cross = np.empty((n_lags, len(sets), 2, self.n_bins), np.float32)
        for i, coefs in enumerate(sets):
            self._cross(coefs, cross[:, i])
        parts = cross.reshape(n_lags, -1, self.n_bins) @ self.weights
        series = (parts[:, ::2] + 1j * parts[:, 1::2]).transpose(1, 2, 0)  # sets, freqs, lags
        series[..., 1:] *= 2  # the negative lags are the conjugates
        folded = np.pad(series, ((0, 0), (0, 0), (0, -n_lags % n_frames)))
        folded = folded.reshape(*series.shape[:2], -1, n_frames).sum(axis=2)
        sums = scipy.fft.ifft(folded, norm="forward").real[..., self.spectra.frames]
        counts = np.array([len(coefs) for coefs in sets], np.float32)
        return 2 * np.maximum(sums, 0) / counts[:, None, None]
