"""Stretches of the whole recording, filtered and thinned for the screen."""

from itertools import groupby

import numpy as np
import scipy

from bcidash import _progress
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


def _band_passed(pieces: np.ndarray, band: Interval, sfreq: float, pad: int) -> np.ndarray:
    """Filter along the last axis, with `pad` samples mirrored at both ends."""
    n = pieces.shape[-1]
    n_fft = scipy.fft.next_fast_len(n + 2 * pad, real=True)
    pieces = pieces - pieces.mean(axis=-1, keepdims=True)
    spectrum = scipy.fft.rfft(np.pad(pieces, ((0, 0), (0, 0), (pad, n_fft - n - pad)), "reflect"))
    spectrum *= butterworth(scipy.fft.rfftfreq(n_fft, 1 / sfreq), band, sfreq).astype(np.float32)
    return scipy.fft.irfft(spectrum, n_fft)[..., pad : pad + n]


def _pieces(rec: Recording, first: int, last: int) -> list[tuple[slice, int]]:
    """The segments' parts within `first:last`, counted from `first`.

    Neighbours of the same length come as one slice and their count, to be handled at once.
    """
    lengths = np.diff(np.clip(rec.segments, first, last)).ravel()
    pieces, at = [], 0
    for length, alike in groupby(lengths[lengths > 0].tolist()):
        count = len(list(alike))
        pieces.append((slice(at, at + count * length), count))
        at += count * length
    return pieces


def filtered(
    rec: Recording, start: int, stop: int, picks: np.ndarray, band: Interval | None, spatial: str
) -> np.ndarray:
    """Samples `start:stop`, re-referenced and band-passed, with NaN in gaps.

    Gaps are bridged while filtering, and each of `rec.segments` is filtered on its own.
    """
    matrix, pad = spatial_filter(rec, spatial), 0
    if band is not None:
        band = low, high = check_band(rec, band)
        settling = round(rec.sfreq * max(1, 5 / min(low, high - low)))
        pad = settling if rec.continuous else len(rec.offsets)
    first, last = max(start - pad, min(start, 0)), min(stop + pad, max(stop, rec.n_samples))
    needed = picks if matrix is None else np.flatnonzero(matrix[picks].any(axis=0))
    data, pieces = rec.data(first, last, needed, fill=None), _pieces(rec, first, last)
    missing = np.isnan(data[np.searchsorted(needed, picks)] if matrix is not None else data)
    if np.isnan(data).any():
        for span, count in pieces:
            for piece in np.split(data[:, span], count, axis=1):
                bridge(piece)
    if matrix is not None:
        data = matrix[np.ix_(picks, needed)] @ data
    if band is not None:
        for span, count in pieces:
            alike = data[:, span].reshape(len(data), count, -1)
            data[:, span] = _band_passed(alike, band, rec.sfreq, pad).reshape(len(data), -1)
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
    pieces = []
    for start in range(0, rec.n_samples, step):
        _progress.report(start, rec.n_samples)
        chunk = filtered(rec, start, min(start + step, rec.n_samples), picks, band, spatial)
        pieces.append(_extremes(chunk, chunk, size))
    return np.concatenate(pieces, axis=1)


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
    """Seconds, frequencies and µV²/Hz, (n_channels, n_freqs, n_stretches), needing no cues.

    No window crosses from one segment to the next: a stretch is the mean of its parts.
    """
    n = min(max(round(4 * rec.sfreq), rec.n_samples // 300), rec.n_samples)
    starts, matrix, columns = np.arange(rec.n_samples // n) * n, spatial_filter(rec, spatial), []
    for start in starts.tolist():
        _progress.report(start, rec.n_samples)
        parts = np.clip(rec.segments, start, start + n)
        lengths = np.diff(parts).ravel()
        long_enough = lengths >= min(rec.sfreq, lengths.max())
        densities = []
        for first, last in parts[long_enough].tolist():
            data = rec.data(first, last)
            freqs, density = welch(data if matrix is None else matrix @ data, rec.sfreq)
            densities.append(density)
        keep = (freqs > 0.5) & (freqs <= rec.paradigm.fmax + 0.01)
        mean = np.average(densities, axis=0, weights=lengths[long_enough])
        columns.append(mean[:, keep].astype(np.float32))
    return (starts + n / 2) / rec.sfreq, freqs[keep], np.stack(columns, axis=-1)
