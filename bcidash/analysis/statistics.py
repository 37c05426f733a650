"""Intervals, contrasts and corrected tests across trials. Seeded, so pictures repeat."""

from collections.abc import Callable

import numpy as np

from bcidash.analysis.cache import cached

RESAMPLES = 500
ALPHA = 0.05


@cached
def bootstrap_counts(n: int) -> np.ndarray:
    """How often each of `n` trials is drawn in each bootstrap sample, (RESAMPLES, n)."""
    return np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), RESAMPLES)


def resampled_means(trials: np.ndarray) -> np.ndarray:
    """The mean over axis 0 of each bootstrap sample, (RESAMPLES, …)."""
    weights = bootstrap_counts(len(trials)) / len(trials)
    return np.tensordot(weights.astype(trials.dtype), trials, 1)


def interval(samples: np.ndarray) -> np.ndarray:
    """The central 95 % along axis 0, (2, …)."""
    ordered = np.sort(samples, axis=0)
    outside = int(len(samples) * ALPHA / 2)
    return ordered[[outside, -1 - outside]]


def signed_r2(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """r·|r| between value and class along axis 0; positive where `second` is larger."""
    n, m = len(first), len(second)
    gap = second.mean(axis=0, dtype=float) - first.mean(axis=0, dtype=float)
    between = n * m / (n + m) * gap**2
    total = between + n * first.var(axis=0) + m * second.var(axis=0)
    return np.sign(gap) * between / np.where(total > 0, total, np.inf)


def log_power(power: np.ndarray) -> np.ndarray:
    return np.log(power + np.float32(1e-20))


def _beyond_max(
    values: np.ndarray, signs: np.ndarray, shuffle: Callable[[], np.ndarray], alpha: float
) -> np.ndarray:
    """Where |signs · values| beats the largest value anywhere in all but `alpha` of shuffles.

    With columns of unit length that sum rises with Student's t, so this is the max-t test.
    """
    flat = values.reshape(len(values), -1)
    flat = flat / (np.linalg.norm(flat, axis=0) + np.float32(1e-30))
    null = np.concatenate(
        [
            np.abs(np.array([shuffle() for _ in range(100)], flat.dtype) @ flat).max(axis=1)
            for _ in range(RESAMPLES // 100)
        ]
    )
    threshold = np.sort(null)[-int(alpha * (len(null) + 1))]
    return (np.abs(signs.astype(flat.dtype) @ flat) > threshold * 1.00001).reshape(values.shape[1:])


def changed(power: np.ndarray, rest: np.ndarray, alpha: float = ALPHA) -> np.ndarray:
    """Where power, (n_trials, …, n_times), differs from its mean over the times `rest`.

    Flipping signs needs symmetric values, and the cube root makes power nearly so.
    """
    values, rng = np.cbrt(power), np.random.default_rng(0)
    values -= values[..., rest].mean(axis=-1, keepdims=True)
    return _beyond_max(
        values, np.ones(len(values)), lambda: rng.choice([-1, 1], len(values)), alpha
    )


def differs(first: np.ndarray, second: np.ndarray, alpha: float = ALPHA) -> np.ndarray:
    """Where two classes' power differs, by permuting their labels."""
    values, rng = np.cbrt(np.concatenate([first, second])), np.random.default_rng(0)
    signs = np.repeat([-1, 1], [len(first), len(second)])
    return _beyond_max(values - values.mean(axis=0), signs, lambda: rng.permutation(signs), alpha)
