"""Parts of the continuous signal, filtered and reduced to what a screen can show."""

from itertools import groupby

import numpy as np
import scipy

from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth, check_band, spatial_filter
from bcidash.analysis.power import spectral_density
from bcidash.core import progress
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.core.samples import bridge

#: A trace has at most this many bins, each drawn as its minimum and its maximum.
BINS = 1000
#: The number of bins in the cached outline of a whole recording.
_OUTLINE_BINS = 16 * BINS
_CHUNK_VALUES = 2**21


def _band_passed(pieces: np.ndarray, band: Interval, sfreq: float, pad: int) -> np.ndarray:
    """Filter along the last axis, with `pad` samples mirrored at both ends."""
    n_times = pieces.shape[-1]
    n_fft = scipy.fft.next_fast_len(n_times + 2 * pad, real=True)
    centred = pieces - pieces.mean(axis=-1, keepdims=True)
    padded = np.pad(centred, ((0, 0), (0, 0), (pad, n_fft - n_times - pad)), "reflect")
    spectrum = scipy.fft.rfft(padded)
    spectrum *= butterworth(scipy.fft.rfftfreq(n_fft, 1 / sfreq), band, sfreq).astype(np.float32)
    return scipy.fft.irfft(spectrum, n_fft)[..., pad : pad + n_times]


def _segment_parts(rec: Recording, first: int, last: int) -> list[tuple[slice, int]]:
    """Return the parts of `rec.segments` within `first:last`, counted from `first`.

    Neighbours of the same length come as one slice and their count, to be filtered at once.
    """
    lengths = np.diff(np.clip(rec.segments, first, last)).ravel()
    parts = []
    start = 0
    for length, same_length in groupby(lengths[lengths > 0].tolist()):
        count = len(list(same_length))
        parts.append((slice(start, start + count * length), count))
        start += count * length
    return parts


def filtered(
    rec: Recording, start: int, stop: int, picks: np.ndarray, band: Interval | None, spatial: str
) -> np.ndarray:
    """Return samples `start:stop`, re-referenced and band-passed, with NaN in gaps.

    Gaps are bridged while filtering, and each of `rec.segments` is filtered on its own.
    """
    matrix = spatial_filter(rec, spatial)
    pad = 0
    if band is not None:
        band = low, high = check_band(rec, band)
        settling = round(rec.sfreq * max(1, 5 / min(low, high - low)))
        pad = settling if rec.continuous else len(rec.offsets)
    first = max(start - pad, min(start, 0))
    last = min(stop + pad, max(stop, rec.n_samples))
    needed = picks if matrix is None else np.flatnonzero(matrix[picks].any(axis=0))
    data = rec.data(first, last, needed, fill=None)
    parts = _segment_parts(rec, first, last)
    missing = np.isnan(data if matrix is None else data[np.searchsorted(needed, picks)])
    if np.isnan(data).any():
        for span, count in parts:
            for piece in np.split(data[:, span], count, axis=1):
                bridge(piece)
    if matrix is not None:
        data = matrix[np.ix_(picks, needed)] @ data
    if band is not None:
        for span, count in parts:
            pieces = data[:, span].reshape(len(data), count, -1)
            data[:, span] = _band_passed(pieces, band, rec.sfreq, pad).reshape(len(data), -1)
    data[missing] = np.nan
    return data[:, start - first : stop - first]


def _extremes(lows: np.ndarray, highs: np.ndarray, bin_size: int) -> np.ndarray:
    """Return the minimum of `lows` and the maximum of `highs` in each bin, (…, n_bins, 2)."""
    edges = np.arange(0, lows.shape[-1], bin_size)
    return np.stack([np.fmin.reduceat(lows, edges, -1), np.fmax.reduceat(highs, edges, -1)], -1)


def thin(
    values: np.ndarray, start: int = 0, highs: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return sample numbers and values that look like `values` on `BINS` pixels, with all peaks.

    If the signal is already in bins, `values` are their minima and `highs` their maxima.
    """
    n_times = values.shape[-1]
    if n_times <= 2 * BINS and highs is None:
        return start + np.arange(n_times, dtype=float), values
    bin_size = -(-n_times // BINS)
    extremes = _extremes(values, values if highs is None else highs, bin_size)
    samples = start - 0.5 + (np.arange(2 * extremes.shape[-2]) + 0.5) * bin_size / 2
    return samples, extremes.reshape(*values.shape[:-1], -1)


@cached
def _outline(
    rec: Recording, bin_size: int, picks: np.ndarray, band: Interval | None, spatial: str
) -> np.ndarray:
    """Return the minimum and maximum in each bin of the whole recording, (n_picks, n_bins, 2)."""
    step = max(_CHUNK_VALUES // len(rec.ch_names) // bin_size, 1) * bin_size
    pieces = []
    for start in range(0, rec.n_samples, step):
        progress.report(start, rec.n_samples)
        chunk = filtered(rec, start, min(start + step, rec.n_samples), picks, band, spatial)
        pieces.append(_extremes(chunk, chunk, bin_size))
    return np.concatenate(pieces, axis=1)


def traces(
    rec: Recording, start: int, stop: int, picks: np.ndarray, band: Interval | None, spatial: str
) -> tuple[np.ndarray, np.ndarray]:
    """Return the seconds and the values, (n_picks, n_points), that draw samples `start:stop`.

    A long part is drawn from the cached outline, so that it takes hardly longer than a short one.
    """
    bin_size = -(-rec.n_samples // _OUTLINE_BINS)
    if stop - start <= max(bin_size, 4) * BINS:
        samples, values = thin(filtered(rec, start, stop, picks, band, spatial), start)
        return samples / rec.sfreq, values
    first_bin = start // bin_size
    stop_bin = -(-stop // bin_size)
    extremes = _outline(rec, bin_size, picks, band, spatial)[:, first_bin:stop_bin]
    bins, values = thin(extremes[..., 0], first_bin, extremes[..., 1])
    return ((bins + 0.5) * bin_size - 0.5) / rec.sfreq, values


@cached
def typical_amplitude(rec: Recording, band: Interval | None, spatial: str) -> float:
    """Return the median standard deviation of a channel in half a second, from nine places."""
    length = min(round(rec.sfreq / 2), rec.n_samples)
    starts = np.linspace(0, rec.n_samples // length - 1, 9).astype(int) * length
    windows = [filtered(rec, start, start + length, rec.good, band, spatial) for start in starts]
    deviations = np.array([window.std(axis=1) for window in windows])
    positive = deviations[deviations > 0]
    return float(np.median(positive)) if positive.size else 1.0


@cached
def spectrogram(rec: Recording, spatial: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return seconds, frequencies and µV²/Hz as (n_channels, n_freqs, n_columns). It needs no cues.

    No window crosses from one segment to the next: a column is the mean of its parts.
    """
    width = min(max(round(4 * rec.sfreq), rec.n_samples // 300), rec.n_samples)
    starts = np.arange(rec.n_samples // width) * width
    matrix = spatial_filter(rec, spatial)
    columns = []
    for start in starts.tolist():
        progress.report(start, rec.n_samples)
        parts = np.clip(rec.segments, start, start + width)
        lengths = np.diff(parts).ravel()
        long_enough = lengths >= min(rec.sfreq, lengths.max())
        densities = []
        for first, last in parts[long_enough].tolist():
            data = rec.data(first, last)
            if matrix is not None:
                data = matrix @ data
            freqs, density = spectral_density(data, rec.sfreq, rec.paradigm.fmax)
            densities.append(density)
        mean = np.average(densities, axis=0, weights=lengths[long_enough])
        columns.append(mean.astype(np.float32))
    return (starts + width / 2) / rec.sfreq, freqs, np.stack(columns, axis=-1)
