"""Finding trials that share signal, which must never be on both sides of a split."""

import numpy as np

#: Samples in a fingerprint, and how far two fingerprints of the same signal may lie apart.
_LENGTH, _TOLERANCE = 12, 2e-3
#: A fingerprint that turns up more often than this in each trial is of a flat or periodic signal.
_COMMON = 4


def by_time(onsets: np.ndarray, length: int) -> np.ndarray:
    """Pairs of trials, (n_pairs, 2), that begin less than `length` apart. NaN is unknown."""
    order = np.argsort(onsets, kind="stable")[: np.isfinite(onsets).sum()]
    stops = np.searchsorted(onsets[order], onsets[order] + length - 0.5)
    pairs = [(order[i], other) for i, stop in enumerate(stops) for other in order[i + 1 : stop]]
    return np.array(pairs, int).reshape(-1, 2)


def by_content(trials: np.ndarray) -> np.ndarray:
    """Pairs of trials, (n_pairs, 2), in which one channel, (n_trials, n_times), repeats.

    Of two overlapping trials one begins inside the other, so it is enough to look for each
    trial's beginning; and for its middle, in case its edges were filtered. A fingerprint is a few
    second differences scaled to length 1, which a trial's own baseline, trend or scale leave alone.
    """
    bends = np.diff(trials, 2).astype(np.float32)
    if bends.shape[1] < _LENGTH:
        return np.empty((0, 2), int)
    windows = np.lib.stride_tricks.sliding_window_view(bends, _LENGTH, axis=1)
    n_trials, n_places, _ = windows.shape
    sizes = np.sqrt(np.einsum("npl,npl->np", windows, windows)) + np.float32(1e-30)
    # Two numbers for each fingerprint, its shadows on two fixed directions, narrow the search.
    directions = np.sin(np.arange(2 * _LENGTH) ** 2.0).reshape(2, -1) / np.sqrt(_LENGTH)
    directions = directions.astype(np.float32)
    keys = np.array([np.einsum("npl,l->np", windows, way) / sizes for way in directions])
    order = np.argsort(keys[0], axis=None)
    first_keys, second_keys, pairs = keys[0].ravel()[order], keys[1].ravel(), set()
    for trial in range(n_trials):
        for place in (0, n_places // 2):
            if np.count_nonzero(windows[trial, place]) < _LENGTH / 2:
                continue
            first, second = keys[:, trial, place]
            near = slice(*np.searchsorted(first_keys, [first - _TOLERANCE, first + _TOLERANCE]))
            found = order[near][np.abs(second_keys[order[near]] - second) < _TOLERANCE]
            others, places = np.divmod(found, n_places)
            mine = windows[trial, place] / sizes[trial, place]
            theirs = windows[others, places] / sizes[others, places, None]
            same = (np.linalg.norm(theirs - mine, axis=1) < _TOLERANCE) & (others != trial)
            if same.sum() <= _COMMON * n_trials:
                pairs |= {
                    (trial, other)
                    for other, at in zip(others[same], places[same], strict=True)
                    if likeness(trials[trial], trials[other], place - at, detrend=True) > 0.9
                }
    return np.array(list(pairs), int).reshape(-1, 2)


def likeness(first: np.ndarray, second: np.ndarray, lag: int, *, detrend: bool = False) -> float:
    """The correlation of two signals where they overlap, if `second` begins `lag` samples later."""
    if lag < 0:
        first, second, lag = second, first, -lag
    shared = np.array([first[lag:], second[: len(second) - lag]])
    if detrend:
        shared = np.diff(shared)
    a, b = shared - shared.mean(axis=1, keepdims=True)
    return float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-300))
