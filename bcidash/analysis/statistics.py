"""Permutations of trials, and the contrast r². Permutations are seeded, so that pictures repeat."""

from collections.abc import Iterator

import numpy as np

from bcidash.analysis.independence import group_sums

ALPHA = 0.05
#: The number of permutations in a test, including the true arrangement.
N_PERMUTATIONS = 600
#: Added to power before taking its logarithm or dividing by it.
TINY_POWER = np.float32(1e-20)
_BATCH_SIZE = 100


def sign_flips(n: int) -> np.ndarray:
    """Return (n_permutations, n) signs of ±1. The first row flips nothing.

    With few trials there are few possible rows, and repeats among them would make a test too
    strict. So no row repeats another or its opposite.
    """
    rng = np.random.default_rng(0)
    if n > 20:
        flipped = rng.integers(2, size=(N_PERMUTATIONS, n))
    else:
        n_possible = 2 ** (n - 1) - 1
        drawn = 1 + rng.choice(n_possible, min(n_possible, N_PERMUTATIONS - 1), replace=False)
        codes = np.append(0, drawn)
        flipped = (codes[:, None] >> np.arange(n)) & 1  # each code's binary digits
    flipped[0] = 0
    return (1 - 2 * flipped).astype(np.float32)


def shuffled_labels(n_first: int, n_second: int) -> np.ndarray:
    """Return (n_permutations, n) labels, 1 for the second class. The first row is the truth."""
    truth = np.repeat(np.array([0, 1], np.float32), [n_first, n_second])
    labels = np.random.default_rng(0).permuted(np.tile(truth, (N_PERMUTATIONS, 1)), axis=1)
    labels[0] = truth
    return labels


def batches(permutations: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the permutations a few at a time, to limit the memory that a test needs."""
    for start in range(0, len(permutations), _BATCH_SIZE):
        yield permutations[start : start + _BATCH_SIZE]


def critical_value(largest: np.ndarray, alpha: float = ALPHA) -> float:
    """Return what a statistic must exceed, given its largest value in each permutation.

    The small margin makes a permutation that equals the truth up to rounding count as a tie.
    """
    n_above = int(alpha * len(largest) + 1e-9)
    return float(np.sort(largest)[-1 - n_above]) * 1.0001


def signed_r2(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return r·|r| between value and class along axis 0; positive where `second` is larger."""
    n_first = len(first)
    n_second = len(second)
    difference = second.mean(axis=0, dtype=float) - first.mean(axis=0, dtype=float)
    between = n_first * n_second / (n_first + n_second) * difference**2
    total = between + n_first * first.var(axis=0) + n_second * second.var(axis=0)
    return np.sign(difference) * between / np.where(total > 0, total, np.inf)


def r2_chance(values: list[np.ndarray], groups: list[np.ndarray]) -> float:
    """Return the r² that shuffled labels exceed anywhere 5 % of the time (Nichols and Holmes 2002).

    `values` has (n_trials, …) for each of two classes, and `groups` their overlap groups.
    """
    n_trials = sum(map(len, values))
    pooled = np.concatenate(values).reshape(n_trials, -1)
    pooled -= pooled.mean(axis=0)
    pooled /= np.linalg.norm(pooled, axis=0) + np.float32(1e-30)
    first = group_sums(pooled[: len(values[0])], groups[0])
    second = group_sums(pooled[len(values[0]) :], groups[1])
    sums = np.concatenate([first, second])
    sizes = np.concatenate([np.unique(numbers, return_counts=True)[1] for numbers in groups])
    largest = []
    for labels in batches(shuffled_labels(len(first), len(second))):
        n_second = labels @ sizes
        peak = np.abs(labels @ sums).max(axis=1)
        largest.append(peak**2 * n_trials / (n_second * (n_trials - n_second)))
    return critical_value(np.concatenate(largest))


def log_power(power: np.ndarray) -> np.ndarray:
    """Return the natural logarithm of power, which stays finite where the signal is flat."""
    return np.log(power + TINY_POWER)
