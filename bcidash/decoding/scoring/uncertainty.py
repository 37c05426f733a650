"""How far to trust a score: its 95 % interval, and what guessing reaches."""

import numpy as np

from bcidash._paradigm import Interval, Paradigm
from bcidash.analysis.statistics import RESAMPLES, bootstrap_counts, interval, resampled_means
from bcidash.decoding.scoring.scores import Score, trial_scores

#: Errors are correlated for seconds, so squared error is resampled in blocks this long.
_BLOCK_SECONDS = 30
_FIGURES = ("accuracy", "steepness", "max_mi", "min_error")


def _bounds(samples: np.ndarray) -> Interval:
    low, high = interval(samples)
    return float(low), float(high)


def wilson(share: float, n: int) -> Interval:
    """Wilson's interval for a proportion, which stays honest near 0 and 1."""
    k = 1.959964**2 / n
    middle, half = share + k / 2, np.sqrt(k * share * (1 - share) + k * k / 4)
    return float((middle - half) / (1 + k)), float((middle + half) / (1 + k))


def trial_intervals(
    output: np.ndarray, labels: np.ndarray, times: np.ndarray, paradigm: Paradigm
) -> dict[str, Interval]:
    """Wilson intervals for proportions; bootstrap over trials for information."""
    n, score = len(labels), trial_scores(output, labels, times, paradigm)
    samples = trial_scores(output, labels, times, paradigm, bootstrap_counts(n))
    return {
        key: wilson(float(score[key]), n) if key in ("accuracy", "min_error") else _bounds(values)
        for key, values in samples.items()
        if key in _FIGURES
    }


def trial_chance(
    output: np.ndarray, labels: np.ndarray, times: np.ndarray, paradigm: Paradigm
) -> Score:
    """What shuffled labels beat 5 % of the time. It allows for picking the best moment."""
    shuffled = np.random.default_rng(0).permuted(np.tile(labels, (2 * RESAMPLES, 1)), axis=1)
    return {
        key: float(np.quantile(values, 0.05 if key == "min_error" else 0.95, method="nearest"))
        for key, values in trial_scores(output, shuffled, times, paradigm).items()
        if key in _FIGURES
    }


def error_interval(output: np.ndarray, target: np.ndarray, sfreq: float) -> Interval:
    errors = ((output - target) ** 2)[~np.isnan(target)]
    blocks = np.array_split(
        errors, min(max(int(len(errors) / sfreq / _BLOCK_SECONDS), 5), len(errors))
    )
    return _bounds(resampled_means(np.array([block.mean() for block in blocks])))
