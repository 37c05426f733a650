"""Morlet power of single trials, and a shorter way to its mean over many."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from scipy import fft

from bcidash.analysis.filters import morlet
from bcidash.analysis.power import Groups, by_class, squared
from bcidash.analysis.trials import Filter, TrialSpectra, groups, trial_spectra
from bcidash.recording import Recording

#: Cross-spectra pay if there is a trial for every so many bins that a wavelet spans.
_BINS_PER_TRIAL = 8
#: Rows of the cross-spectrum in one matrix product, and bytes of it that are held at once.
_BLOCK, _HELD_BYTES = 48, 2**24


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
    sets = (coefs for row in spectra.coefs for _, coefs in by_class(rec, row, found, method))
    n_lags = max(len(wavelet.gain) for wavelet in wavelets)
    too_long = n_lags * len(freqs) * spectra.coefs.shape[-1] * 4 > 4 * _HELD_BYTES
    if too_long or min(map(len, found.values())) * _BINS_PER_TRIAL < n_lags:
        means = np.array([_power(spectra, wavelets, coefs).mean(axis=0) for coefs in sets])
    else:
        through = _CrossSpectra(spectra, wavelets)
        means = np.concatenate([through(batch) for batch in through.batches(sets)])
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
        #: g[k] g[k + l], (n_lags, n_freqs, n_bins).
        self.weights = np.multiply(later[0], later, order="C")

    def batches(self, sets: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """The cross-spectra of sets of trials, a few at a time: (n_lags, n_bins, n_sets)."""
        size, each = max(_HELD_BYTES // (8 * self.n_lags * self.n_bins), 1), map(self._cross, sets)
        while batch := list(islice(each, size)):
            yield np.ascontiguousarray(np.transpose(batch))

    def _cross(self, coefs: np.ndarray) -> np.ndarray:
        """(n_trials, n_bins from 0) to C, (n_bins, n_lags)."""
        below, n_lags = max(-self.first, 0), self.n_lags
        x = np.zeros((len(coefs), self.n_bins + n_lags), np.complex64)
        x[:, :below] = coefs[:, below:0:-1].conj()
        x[:, below : self.stop - self.first] = coefs[:, self.first + below : self.stop]
        conjugate, out = x.conj() / len(coefs), np.empty((self.n_bins, n_lags), np.complex64)
        for k in range(0, self.n_bins, _BLOCK):
            block = conjugate[:, k : k + _BLOCK].T @ x[:, k : k + _BLOCK + n_lags]
            down, across = block.strides
            out[k : k + _BLOCK] = as_strided(block, (_BLOCK, n_lags), (down + across, across))
        return out

    def __call__(self, cross: np.ndarray) -> np.ndarray:
        """(n_lags, n_bins, n_sets) to power, (n_sets, n_freqs, n_frames)."""
        n_frames = self.spectra.n_frames
        series = (self.weights @ cross.view(np.float32)).view(np.complex64).T
        series[..., 1:] *= 2  # the negative lags are the conjugates
        folded = np.pad(series, ((0, 0), (0, 0), (0, -self.n_lags % n_frames)))
        folded = folded.reshape(*series.shape[:2], -1, n_frames).sum(axis=2)
        return 2 * np.maximum(fft.ifft(folded, norm="forward").real[..., self.spectra.frames], 0)
