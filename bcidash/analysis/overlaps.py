"""Finding trials that share signal, which must never be on both sides of a split.

Trials overlap if their onsets say so, if one repeats samples of another (`by_content`), or if one
resembles another far more than trials usually do (`by_resemblance`).
"""

from collections.abc import Iterable
from itertools import product

import numpy as np

from bcidash.analysis.cache import cached
from bcidash.core.lags import by_time, cosine, shared_part
from bcidash.core.recording import Recording

#: The number of values in a fingerprint.
_FINGERPRINT_LENGTH = 12
#: Two fingerprints of the same signal are at most this far apart.
_TOLERANCE = 2e-3
#: A fingerprint's values are sampled at about this rate or lower, because neighbouring samples of
#: a filtered signal are nearly equal.
_FINGERPRINT_HZ = 150
#: A match must also hold below this frequency, where mains interference cannot cause it.
_BELOW_MAINS_HZ = 30
#: A fingerprint with more matches per trial than this is of a flat or periodic signal.
_MOST_MATCHES = 4

#: `by_resemblance` uses at most this many channels, at about this rate, up to this frequency.
_MOST_CHANNELS = 8
_RESEMBLANCE_RATE_HZ = 100
_HIGHEST_HZ = 40
#: The shortest overlap that it looks for, in samples at that rate.
_SHORTEST_OVERLAP = 25
#: The signs of shared signal correlate by more than this,
_LOWEST_CORRELATION = 0.4
#: and by more than this many times the 90th percentile of all pairs at that lag. For unrelated
#: trials, that is 5.8 standard deviations.
_TIMES_USUAL = 3.5
#: This many trials are tried first.
_SAMPLE_SIZE = 32
#: If less than this share of them resembles another trial, that is put down to chance.
_LOWEST_SHARE = 0.25


@cached
def overlapping_pairs(rec: Recording) -> np.ndarray:
    """Return the pairs of rows in `rec.trials` that share signal, (n_pairs, 2), the lower first."""
    length = len(rec.offsets)
    channel = rec.good[[len(rec.good) // 2]]
    onsets = rec.trials.cue.astype(float) if rec.continuous else rec.trials.cut_at
    signal = [rec.data(start, start + length, channel, dtype=float)[0] for start in rec.starts]
    repeated = by_content(np.reshape(signal, (-1, length)), rec.sfreq)
    pairs = np.vstack([by_time(onsets, length), repeated])
    if not rec.continuous:  # joined Epochs have events that hide their overlaps
        picks = rec.good[spread(len(rec.good))]
        trials = (rec.data(start, start + length, picks) for start in rec.starts)
        pairs = by_resemblance(trials, rec.sfreq, pairs)
    return np.unique(np.sort(pairs, axis=1), axis=0)


def by_content(trials: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the pairs of trials, (n_pairs, 2), in which one channel, (n_trials, n_times), repeats.

    Of two overlapping trials one begins inside the other, so it is enough to look for each
    trial's beginning, and for its middle in case its edges were filtered. A fingerprint is a few
    second differences scaled to length 1, so it ignores a trial's own baseline, trend and scale.
    A copy may also be inverted or reversed in time, which leaves its band power unchanged.
    """
    step = max(int(sfreq // _FINGERPRINT_HZ), 1)
    span = (_FINGERPRINT_LENGTH + 1) * step
    n_trials = len(trials)
    n_positions = trials.shape[1] - span
    if n_positions < 1 or n_trials < 2:
        return np.empty((0, 2), int)
    # Each query is a trial, a direction in time, and a position in the trial.
    queries = list(product(range(n_trials), (1, -1), (0, n_positions // 2)))
    snippets = [
        trials[trial, ::direction][position : position + span + 1]
        for trial, direction, position in queries
    ]
    query_trials = np.array(queries)[:, 0]
    wanted = _fingerprints(np.array(snippets), step)[:, 0]
    is_flat = np.count_nonzero(wanted, axis=1) < _FINGERPRINT_LENGTH / 2
    matches_left = np.where(is_flat, -1, _MOST_MATCHES * n_trials)

    matches = []
    for other, signal in enumerate(trials):  # one at a time, since all together would be large
        active = np.flatnonzero((matches_left >= 0) & (query_trials != other))
        matched, positions = _matches(wanted[active], _fingerprints(signal, step))
        np.subtract.at(matches_left, active[matched], 1)
        for query, position in zip(active[matched], positions, strict=True):
            matches.append((query, other, position))

    pairs = set()
    for query, other, other_position in matches:
        trial, direction, position = queries[query]
        if matches_left[query] < 0:
            continue
        if _same_slopes(
            trials[trial, ::direction], trials[other], position - other_position, sfreq
        ):
            pairs.add((trial, other))
    return np.array(list(pairs), int).reshape(-1, 2)


def _same_slopes(first: np.ndarray, second: np.ndarray, lag: int, sfreq: float) -> bool:
    """Return whether two signals have the same slopes where they overlap, also below the mains."""
    slopes = np.diff(shared_part(first, second, lag))
    taper = np.blackman(slopes.shape[1])
    slopes -= np.average(slopes, 1, taper, keepdims=True)
    n_bins = int(_BELOW_MAINS_HZ * len(taper) / sfreq) + 1
    below_mains = np.fft.rfft(slopes * taper)[:, :n_bins]
    return abs(cosine(*slopes)) > 0.9 and abs(cosine(*below_mains)) > 0.9


def _fingerprints(signal: np.ndarray, step: int) -> np.ndarray:
    """Return the fingerprint at each position along the last axis, from every `step`-th sample."""
    for _ in range(2):
        signal = signal[..., step:] - signal[..., :-step]
    width = (_FINGERPRINT_LENGTH - 1) * step + 1
    windows = np.lib.stride_tricks.sliding_window_view(signal, width, axis=-1)[..., ::step]
    norms = np.sqrt(np.einsum("...l,...l->...", windows, windows))
    return windows / (norms[..., None] + 1e-300)


def _matches(wanted: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of two sets of fingerprints that are the same apart from their sign."""
    # Each fingerprint's projections on two fixed directions serve as keys that narrow the search.
    directions = np.sin(np.arange(2 * _FINGERPRINT_LENGTH) ** 2.0).reshape(2, -1)
    directions /= np.sqrt(_FINGERPRINT_LENGTH)
    wanted_keys = np.abs(directions @ wanted.T)
    present_keys = np.abs(directions @ present.T)

    # The candidates of a wanted row are a range of the present rows, sorted by the first key.
    order = np.argsort(present_keys[0])
    starts = np.searchsorted(present_keys[0, order], wanted_keys[0] - _TOLERANCE)
    stops = np.searchsorted(present_keys[0, order], wanted_keys[0] + _TOLERANCE)
    wanted_rows = np.repeat(np.arange(len(wanted)), stops - starts)
    offsets = stops - np.cumsum(stops - starts)
    present_rows = order[np.arange(len(wanted_rows)) + offsets[wanted_rows]]

    near = np.abs(present_keys[1, present_rows] - wanted_keys[1, wanted_rows]) < _TOLERANCE
    wanted_rows = wanted_rows[near]
    present_rows = present_rows[near]
    same = np.abs(np.vecdot(present[present_rows], wanted[wanted_rows])) > 1 - _TOLERANCE**2 / 2
    return wanted_rows[same], present_rows[same]


def spread(n_channels: int) -> slice:
    """Return a slice of evenly spread channels, as many as `by_resemblance` needs."""
    return slice(None, None, -(-n_channels // _MOST_CHANNELS))


def _slopes(trial: np.ndarray, sfreq: float) -> np.ndarray:
    """Return a trial's slopes at a low rate, without the mains, and scaled to length 1."""
    slopes = np.nan_to_num(np.diff(trial, prepend=trial[:, :1]).astype(float))
    n_times = slopes.shape[1]
    below_mains = np.fft.rfftfreq(n_times, 1 / sfreq) <= _HIGHEST_HZ
    slopes = np.fft.irfft(np.fft.rfft(slopes) * below_mains, n_times)
    slopes = slopes[:, :: max(int(sfreq // _RESEMBLANCE_RATE_HZ), 1)]
    return (slopes / (np.linalg.norm(slopes) + 1e-300)).astype(np.float32)


def by_resemblance(trials: Iterable[np.ndarray], sfreq: float, known: np.ndarray) -> np.ndarray:
    """Return the pairs `known`, and those that at some lag are far more alike than the others.

    Each trial is (n_channels, n_times). This finds shared signal that is no longer the same
    sample for sample, because each trial was filtered, resampled or given noise on its own.
    """
    signs = _component_signs(np.array([_slopes(trial, sfreq) for trial in trials]))
    n_trials, n_components, n_times = signs.shape
    if n_trials < 2 or n_times < _SHORTEST_OVERLAP or not n_components:
        return known
    n_fft = 2 ** int(np.ceil(np.log2(2 * n_times - _SHORTEST_OVERLAP)))
    lags = np.arange(_SHORTEST_OVERLAP - n_times, n_times - _SHORTEST_OVERLAP + 1)
    n_shared = (n_components * (n_times - np.abs(lags))).astype(np.float32)
    spectra = np.empty((n_fft // 2 + 1, n_trials, n_components), np.complex64)
    for row, trial in enumerate(signs):
        spectra[:, row] = np.fft.rfft(trial, n_fft).T

    def correlations(row: int, others: slice) -> np.ndarray:
        """Return the absolute correlation of a trial with others, (n_others, n_lags)."""
        cross = spectra[:, others] @ spectra[:, row, :, None].conj()
        return np.abs(np.fft.irfft(cross[..., 0].T, n_fft)[:, lags]) / n_shared

    # What all trials have in common, such as an evoked response or the mains, raises the limit.
    step = -(-n_trials // _SAMPLE_SIZE)
    sample = range(0, n_trials, step)
    usual = np.vstack([correlations(row, slice(row + 1, None, step)) for row in sample])
    limit = np.maximum(_LOWEST_CORRELATION, _TIMES_USUAL * np.quantile(usual, 0.9, axis=0))

    def similar_pairs(row: int, first: int) -> list[tuple[int, int]]:
        """Return the pairs of this trial with the similar ones from row `first` on."""
        is_similar = (correlations(row, slice(first, None)) > limit).any(axis=1)
        others = (first + np.flatnonzero(is_similar)).tolist()
        return [(min(row, other), max(row, other)) for other in others if other != row]

    sample_pairs = [set(similar_pairs(row, 0)) for row in sample]
    new_pairs = set().union(*sample_pairs) - set(map(tuple, np.sort(known, axis=1)))
    if not new_pairs or np.mean([bool(pairs) for pairs in sample_pairs]) < _LOWEST_SHARE:
        return known
    found = [pair for row in range(n_trials) for pair in similar_pairs(row, row)]
    return np.vstack([known, *found])


def _component_signs(trials: np.ndarray) -> np.ndarray:
    """Return the signs of the principal components, (n_trials, n_components, n_times).

    Signs give no extra weight to a large artefact, nor to a trial's own scale.
    """
    variances, components = np.linalg.eigh((trials @ trials.swapaxes(1, 2)).sum(axis=0))
    return np.sign(components[:, variances > 1e-4 * variances[-1]].T @ trials)
