"""Finding trials that share signal, which must never be on both sides of a split."""

from collections.abc import Iterable
from itertools import product

import numpy as np

#: Samples in a fingerprint, and how far two fingerprints of the same signal may lie apart.
_LENGTH, _TOLERANCE = 12, 2e-3
#: Its samples lie at least this far apart, as a rate: filtered signal is all alike at close range.
_FINEST = 150
#: A match must hold up to this frequency in Hz too, where the mains cannot make it.
_BELOW_MAINS = 30
#: A fingerprint that turns up more often than this in each trial is of a flat or periodic signal.
_COMMON = 4
#: `by_resemblance` needs no more channels than this, and no higher rate or frequency in Hz.
_CHANNELS, _RATE, _HIGHEST = 8, 100, 40
#: The shortest overlap that it looks for, in samples at that rate.
_SHORTEST = 25
#: Signs of shared signal correlate more than the first number, and more than the second times what
#: nine in ten pairs reach at that lag. For unrelated trials that is 5.8 standard deviations.
_ALIKE, _STANDS_OUT = 0.4, 3.5
#: So many trials are tried first. If a smaller share of them resembles another, that is chance.
_SAMPLE, _CROPPED = 32, 0.25


def by_time(onsets: np.ndarray, length: int) -> np.ndarray:
    """Pairs of trials, (n_pairs, 2), that begin less than `length` apart. NaN is unknown."""
    order = np.argsort(onsets, kind="stable")[: np.isfinite(onsets).sum()]
    stops = np.searchsorted(onsets[order], onsets[order] + length - 0.5)
    pairs = [(order[i], other) for i, stop in enumerate(stops) for other in order[i + 1 : stop]]
    return np.array(pairs, int).reshape(-1, 2)


def by_content(trials: np.ndarray, sfreq: float) -> np.ndarray:
    """Pairs of trials, (n_pairs, 2), in which one channel, (n_trials, n_times), repeats.

    Of two overlapping trials one begins inside the other, so it is enough to look for each
    trial's beginning; and for its middle, in case its edges were filtered. A fingerprint is a few
    second differences scaled to length 1, which a trial's own baseline, trend or scale leave alone.
    A copy may be upside down or back to front, which leaves its band power as it was.
    """
    step = max(int(sfreq // _FINEST), 1)
    span = (_LENGTH + 1) * step
    n_trials, n_places = len(trials), trials.shape[1] - span
    if n_places < 1 or n_trials < 2:
        return np.empty((0, 2), int)
    starts = list(product(range(n_trials), (1, -1), (0, n_places // 2)))
    snippets = [trials[owner, ::way][place : place + span + 1] for owner, way, place in starts]
    owners, sought = np.array(starts)[:, 0], _fingerprints(np.array(snippets), step)[:, 0]
    allowed = np.where(np.count_nonzero(sought, axis=1) < _LENGTH / 2, -1, _COMMON * n_trials)
    matches = []
    for other, signal in enumerate(trials):  # one at a time, since all together would be large
        looking = np.flatnonzero((allowed >= 0) & (owners != other))
        which, at = _matches(sought[looking], _fingerprints(signal, step))
        np.subtract.at(allowed, looking[which], 1)
        matches += [(k, other, place) for k, place in zip(looking[which], at, strict=True)]
    pairs = set()
    for k, other, at in matches:
        owner, way, place = starts[k]
        if allowed[k] >= 0 and _agree(trials[owner, ::way], trials[other], place - at, sfreq):
            pairs.add((owner, other))
    return np.array(list(pairs), int).reshape(-1, 2)


def _agree(first: np.ndarray, second: np.ndarray, lag: int, sfreq: float) -> bool:
    """Whether two signals have the same slopes where they overlap, with the mains and without."""
    slopes = np.diff(_shared(first, second, lag))
    taper = np.blackman(slopes.shape[1])
    slopes -= np.average(slopes, 1, taper, keepdims=True)
    slow = np.fft.rfft(slopes * taper)[:, : int(_BELOW_MAINS * len(taper) / sfreq) + 1]
    return abs(_cosine(*slopes)) > 0.9 and abs(_cosine(*slow)) > 0.9


def _fingerprints(signal: np.ndarray, step: int) -> np.ndarray:
    """One for each place along the last axis, of every `step`-th sample: (…, n_places, _LENGTH)."""
    for _ in range(2):
        signal = signal[..., step:] - signal[..., :-step]
    width = (_LENGTH - 1) * step + 1
    windows = np.lib.stride_tricks.sliding_window_view(signal, width, axis=-1)[..., ::step]
    return windows / (np.sqrt(np.einsum("...l,...l->...", windows, windows))[..., None] + 1e-300)


def _matches(sought: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of two sets of fingerprints that are the same but for their sign."""
    # Two numbers for each fingerprint, its shadows on two fixed directions, narrow the search.
    directions = np.sin(np.arange(2 * _LENGTH) ** 2.0).reshape(2, -1) / np.sqrt(_LENGTH)
    (first, second), keys = np.abs(directions @ sought.T), np.abs(directions @ held.T)
    order = np.argsort(keys[0])
    low, high = np.searchsorted(keys[0, order], [first - _TOLERANCE, first + _TOLERANCE])
    which = np.repeat(np.arange(len(sought)), high - low)
    at = order[np.arange(len(which)) + (high - np.cumsum(high - low))[which]]
    near = np.abs(keys[1, at] - second[which]) < _TOLERANCE
    which, at = which[near], at[near]
    same = np.abs(np.vecdot(held[at], sought[which])) > 1 - _TOLERANCE**2 / 2
    return which[same], at[same]


def spread(n_channels: int) -> slice:
    """The channels to give `by_resemblance`."""
    return slice(None, None, -(-n_channels // _CHANNELS))


def _slopes(trial: np.ndarray, sfreq: float) -> np.ndarray:
    """(n_channels, n_times) at a low rate, without the mains, and scaled to length 1."""
    slopes = np.nan_to_num(np.diff(trial, prepend=trial[:, :1]).astype(float))
    n_times = slopes.shape[1]
    below_mains = np.fft.rfftfreq(n_times, 1 / sfreq) <= _HIGHEST
    waves = np.fft.irfft(np.fft.rfft(slopes) * below_mains, n_times)
    waves = waves[:, :: max(int(sfreq // _RATE), 1)]
    return (waves / (np.linalg.norm(waves) + 1e-300)).astype(np.float32)


def by_resemblance(trials: Iterable[np.ndarray], sfreq: float, known: np.ndarray) -> np.ndarray:
    """The pairs `known`, and those that at some lag are far more alike than the others.

    Each trial is (n_channels, n_times). This finds shared signal that is no longer the same
    sample for sample, because each side was filtered, resampled or given noise on its own.
    """
    signs = _signs(np.array([_slopes(trial, sfreq) for trial in trials]))
    n_trials, n_sources, n_times = signs.shape
    if n_trials < 2 or n_times < _SHORTEST or not n_sources:
        return known
    size = 2 ** int(np.ceil(np.log2(2 * n_times - _SHORTEST)))
    lags = np.arange(_SHORTEST - n_times, n_times - _SHORTEST + 1)
    n_shared = (n_sources * (n_times - np.abs(lags))).astype(np.float32)
    spectra = np.empty((size // 2 + 1, n_trials, n_sources), np.complex64)
    for row, trial in enumerate(signs):
        spectra[:, row] = np.fft.rfft(trial, size).T

    def correlations(row: int, others: slice) -> np.ndarray:
        """(n_others, n_lags), without their sign."""
        cross = spectra[:, others] @ spectra[:, row, :, None].conj()
        return np.abs(np.fft.irfft(cross[..., 0].T, size)[:, lags]) / n_shared

    def partners(row: int, first: int) -> list[tuple[int, int]]:
        alike = first + np.flatnonzero((correlations(row, slice(first, None)) > limit).any(axis=1))
        return [(min(row, other), max(row, other)) for other in map(int, alike) if other != row]

    # What trials have in common anyway, such as an evoked response or the mains, raises the limit.
    step = -(-n_trials // _SAMPLE)
    sample = range(0, n_trials, step)
    usual = [correlations(row, slice(row + 1, None, step)) for row in sample]
    limit = np.maximum(_ALIKE, _STANDS_OUT * np.quantile(np.vstack(usual), 0.9, axis=0))
    tried = [set(partners(row, 0)) for row in sample]
    is_new = set().union(*tried) - set(map(tuple, np.sort(known, axis=1)))
    if not is_new or np.mean([bool(pairs) for pairs in tried]) < _CROPPED:
        return known
    return np.vstack([known, *(pair for row in range(n_trials) for pair in partners(row, row))])


def _signs(waves: np.ndarray) -> np.ndarray:
    """(n_trials, n_sources, n_times): the signs of uncorrelated sources.

    Signs leave no weight to a loud artefact, nor to a trial's own scale.
    """
    power, sources = np.linalg.eigh((waves @ waves.swapaxes(1, 2)).sum(axis=0))
    return np.sign(sources[:, power > 1e-4 * power[-1]].T @ waves)


def likeness(first: np.ndarray, second: np.ndarray, lag: int) -> float:
    """The correlation of two signals where they overlap, if `second` begins `lag` samples later."""
    shared = _shared(first, second, lag)
    return _cosine(*(shared - shared.mean(axis=1, keepdims=True)))


def _shared(first: np.ndarray, second: np.ndarray, lag: int) -> np.ndarray:
    if lag < 0:
        first, second, lag = second, first, -lag
    return np.array([first[lag:], second[: len(second) - lag]])


def _cosine(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.vdot(a, b).real / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-300))
