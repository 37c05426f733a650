"""Permutations of trials, and the contrast r². Seeded, so that pictures repeat."""

from collections.abc import Iterator

import numpy as np

from bcidash.analysis.bundles import bundle_sums

ALPHA = 0.05
#: Arrangements in a permutation test, the true one among them. They are made in batches.
ARRANGEMENTS, _BATCH = 600, 100


def sign_flips(n: int) -> np.ndarray:
    """(n_arrangements, n) of ±1. The first row flips nothing.

    Few trials have few arrangements, and repeats among them would make a test too strict. So none
    repeats another or its opposite.
    """
    rng = np.random.default_rng(0)
    if n > 20:
        flipped = rng.integers(2, size=(ARRANGEMENTS, n))
    else:
        others = 2 ** (n - 1) - 1
        codes = np.r_[0, 1 + rng.choice(others, min(others, ARRANGEMENTS - 1), replace=False)]
        flipped = codes[:, None] >> np.arange(n) & 1
    flipped[0] = 0
    return (1 - 2 * flipped).astype(np.float32)


def relabellings(n_first: int, n_second: int) -> np.ndarray:
    """(ARRANGEMENTS, n_first + n_second), 1 for the second class. The first row is the truth."""
    truth = np.repeat(np.array([0, 1], np.float32), [n_first, n_second])
    labels = np.random.default_rng(0).permuted(np.tile(truth, (ARRANGEMENTS, 1)), axis=1)
    labels[0] = truth
    return labels


def batches(arrangements: np.ndarray) -> Iterator[np.ndarray]:
    for start in range(0, len(arrangements), _BATCH):
        yield arrangements[start : start + _BATCH]


def critical(largest: np.ndarray, alpha: float = ALPHA) -> float:
    """What a statistic must exceed, given its largest value in each arrangement.

    The margin keeps an arrangement that equals the truth, but for rounding, a tie.
    """
    return float(np.sort(largest)[-1 - int(alpha * len(largest) + 1e-9)]) * 1.0001


def signed_r2(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """r·|r| between value and class along axis 0; positive where `second` is larger."""
    n, m = len(first), len(second)
    gap = second.mean(axis=0, dtype=float) - first.mean(axis=0, dtype=float)
    between = n * m / (n + m) * gap**2
    total = between + n * first.var(axis=0) + m * second.var(axis=0)
    return np.sign(gap) * between / np.where(total > 0, total, np.inf)


def r2_chance(values: list[np.ndarray], bundles: list[np.ndarray]) -> float:
    """The r² that shuffled labels exceed anywhere 5 % of the time (Nichols and Holmes 2002).

    `values` has (n_trials, …) for each of the two classes, and `bundles` their numbers.
    """
    pooled = np.concatenate(values).reshape(sum(map(len, values)), -1)
    pooled -= pooled.mean(axis=0)
    pooled /= np.linalg.norm(pooled, axis=0) + np.float32(1e-30)
    pieces = list(map(bundle_sums, np.split(pooled, [len(values[0])]), bundles))
    sizes = np.concatenate([np.unique(numbers, return_counts=True)[1] for numbers in bundles])
    sums, n, largest = np.concatenate(pieces), len(pooled), []
    for labels in batches(relabellings(*map(len, pieces))):
        n_second = labels @ sizes
        largest.append(np.abs(labels @ sums).max(axis=1) ** 2 * n / (n_second * (n - n_second)))
    return critical(np.concatenate(largest))


def log_power(power: np.ndarray) -> np.ndarray:
    return np.log(power + np.float32(1e-20))
