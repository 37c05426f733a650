"""Comparing stretches of signal that begin at different times."""

import numpy as np


def by_time(onsets: np.ndarray, length: int) -> np.ndarray:
    """Return the pairs of trials, (n, 2), that begin less than `length` apart. NaN is unknown."""
    order = np.argsort(onsets, kind="stable")[: np.isfinite(onsets).sum()]
    stops = np.searchsorted(onsets[order], onsets[order] + length - 0.5)
    pairs = [(order[i], other) for i, stop in enumerate(stops) for other in order[i + 1 : stop]]
    return np.array(pairs, int).reshape(-1, 2)


def likeness(first: np.ndarray, second: np.ndarray, lag: int) -> float:
    """Return the correlation of two signals' overlap, if `second` begins `lag` samples later."""
    shared = shared_part(first, second, lag)
    return cosine(*(shared - shared.mean(axis=1, keepdims=True)))


def shared_part(first: np.ndarray, second: np.ndarray, lag: int) -> np.ndarray:
    """Return the overlap of two signals as two rows, if `second` begins `lag` samples later."""
    if lag < 0:
        return shared_part(second, first, -lag)
    return np.array([first[lag:], second[: len(second) - lag]])


def cosine(a: np.ndarray, b: np.ndarray) -> float:
    """Return the cosine similarity of two real or complex vectors."""
    return float(np.vdot(a, b).real / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-300))
