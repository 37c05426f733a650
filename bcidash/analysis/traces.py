"""Stretches of the whole recording, filtered and thinned for the screen."""

import numpy as np
from scipy import fft

from bcidash._paradigm import Interval
from bcidash._samples import bridge
from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth, check_band, spatial_filter
from bcidash.analysis.power import welch
from bcidash.recording import Recording

#: A trace has at most this many bins, each drawn as its least and its greatest value.
BINS = 1000
_OVERVIEW_BINS = 16 * BINS
_CHUNK_VALUES = 2**21


def filtered(
    rec: Recording, start: int, stop: int, picks: np.ndarray, band: Interval | None, spatial: str
) -> np.ndarray:
    """Samples `start:stop`, re-referenced and band-passed, with NaN in gaps.

    Gaps are bridged while filtering, and separate trials are filtered one by one.
    """
    matrix, length = spatial_filter(rec, spatial), len(rec.offsets)
    if band is None:
        first, last = start, stop
    elif rec.continuous:
        low, high = check_band(rec, band)
        pad = round(rec.sfreq * max(1, 5 / min(low, high - low)))
        first, last = max(start - pad, 0), min(stop + pad, rec.n_samples)
    else:
        pad, first, last = length, start // length * length, -(-stop // length) * length
    needed = picks if matrix is None else np.flatnonzero(matrix[picks].any(axis=0))
    data = rec.data(first, last, needed, fill=None)
    missing = np.isnan(data[np.searchsorted(needed, picks)] if matrix is not None else data)
    bridge(data)
    if matrix is not None:
        data = matrix[np.ix_(picks, needed)] @ data
    if band is not None:
        pieces = data.reshape(len(data), -1, last - first if rec.continuous else length)
        n = pieces.shape[-1]
        n_fft = fft.next_fast_len(n + 2 * pad, real=True)
        pieces = pieces - pieces.mean(axis=-1, keepdims=True)
        spectrum = fft.rfft(np.pad(pieces, ((0, 0), (0, 0), (pad, n_fft - n - pad)), "reflect"))
        freqs = fft.rfftfreq(n_fft, 1 / rec.sfreq)
        spectrum *= butterworth(freqs, check_band(rec, band), rec.sfreq).astype(np.float32)
        data = fft.irfft(spectrum, n_fft)[..., pad : pad + n].reshape(len(data), -1)
    data[missing] = np.nan
    return data[:, start - first : stop - first]


def _extremes(low: np.ndarray, high: np.ndarray, size: int) -> np.ndarray:
    edges = np.arange(0, low.shape[-1], size)
    return np.stack([np.fmin.reduceat(low, edges, -1), np.fmax.reduceat(high, edges, -1)], -1)


def thin(
    values: np.ndarray, start: int = 0, highs: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Sample numbers and values that draw like `values` on `BINS` pixels, keeping every peak."""
    n = values.shape[-1]
    if n <= 2 * BINS and highs is None:
        return start + np.arange(n, dtype=float), values
    size = -(-n // BINS)
    pairs = _extremes(values, values if highs is None else highs, size)
    at = start - 0.5 + (np.arange(2 * pairs.shape[-2]) + 0.5) * size / 2
    return at, pairs.reshape(*values.shape[:-1], -1)


@cached
def _envelope(
    rec: Recording, size: int, picks: np.ndarray, band: Interval | None, spatial: str
) -> np.ndarray:
    """The least and greatest of every `size` samples, (n_picks, n_bins, 2)."""
    step = max(_CHUNK_VALUES // len(rec.ch_names) // size, 1) * size
    chunks = (
        filtered(rec, start, min(start + step, rec.n_samples), picks, band, spatial)
        for start in range(0, rec.n_samples, step)
    )
    return np.concatenate([_extremes(chunk, chunk, size) for chunk in chunks], axis=1)


def traces(
    rec: Recording, start: int, stop: int, picks: np.ndarray, band: Interval | None, spatial: str
) -> tuple[np.ndarray, np.ndarray]:
    """Seconds and (n_picks, n_points) of a stretch, in a time that its length hardly changes."""
    size = -(-rec.n_samples // _OVERVIEW_BINS)
    if stop - start <= max(size, 4) * BINS:
        at, values = thin(filtered(rec, start, stop, picks, band, spatial), start)
        return at / rec.sfreq, values
    pairs = _envelope(rec, size, picks, band, spatial)[:, start // size : -(-stop // size)]
    at, values = thin(pairs[..., 0], start // size, pairs[..., 1])
    return ((at + 0.5) * size - 0.5) / rec.sfreq, values


@cached
def typical_amplitude(rec: Recording, band: Interval | None, spatial: str) -> float:
    """The median standard deviation of a channel within half a second, from a few places."""
    n = min(round(rec.sfreq / 2), rec.n_samples)
    starts = np.linspace(0, rec.n_samples // n - 1, 9).astype(int) * n
    spreads = np.array([filtered(rec, s, s + n, rec.good, band, spatial).std(1) for s in starts])
    return float(np.median(spreads[spreads > 0])) if (spreads > 0).any() else 1.0


@cached
def spectrogram(rec: Recording, spatial: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Seconds, frequencies and µV²/Hz, (n_channels, n_freqs, n_stretches), needing no cues."""
    n = min(max(round(4 * rec.sfreq), rec.n_samples // 300), rec.n_samples)
    starts, matrix, columns = np.arange(rec.n_samples // n) * n, spatial_filter(rec, spatial), []
    for start in starts.tolist():
        data = rec.data(start, start + n)
        freqs, density = welch(data if matrix is None else matrix @ data, rec.sfreq)
        keep = (freqs > 0.5) & (freqs <= rec.paradigm.fmax + 0.01)
        columns.append(density[:, keep])
    return (starts + n / 2) / rec.sfreq, freqs[keep], np.stack(columns, axis=-1)
