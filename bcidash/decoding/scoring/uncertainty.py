"""95 % intervals of the competitions' figures. `python -m benchmarks calibration` measures them."""

import numpy as np
from scipy.special import stdtrit

from bcidash._paradigm import Interval, Paradigm
from bcidash.analysis.trials import during
from bcidash.decoding.scoring import scores

Z = 1.959964
_RESAMPLES = 500
#: Errors are correlated for seconds, so squared error is taken in blocks this long.
_BLOCK_SECONDS, _FEWEST_BLOCKS = 30, 5
#: Under cross-validation each trial's label also sways the others' outputs. On data without a
#: signal, that multiplies the variance of a figure by about this much (2 at most, for a linear
#: classifier). The clearer the classes, the less one label matters.
_REFIT_VARIANCE = {"accuracy": 1.6, "auc": 2.0, "information": 1.9}


def wilson(share: float, n: float, z: float = Z) -> Interval:
    """Wilson's interval for a proportion, which stays honest near 0 and 1."""
    k = z**2 / n
    middle, half = share + k / 2, np.sqrt(k * share * (1 - share) + k * k / 4)
    return max(float((middle - half) / (1 + k)), 0), min(float((middle + half) / (1 + k)), 1)


def refit_effect(kind: str, share: float) -> float:
    """By how much cross-validation multiplies the variance, at this accuracy or AUC."""
    doubt = 2 * (share * (1 - share)) ** 0.5 if share > 0.5 else 1
    return 1 + (_REFIT_VARIANCE[kind] - 1) * doubt


def design_effect(values: np.ndarray, bundles: np.ndarray) -> float:
    """By how much shared signal multiplies the variance of the mean of `values` (Kish 1965)."""
    numbers, sizes = np.unique(bundles, return_inverse=True, return_counts=True)[1:]
    centred, if_all_alike = values - values.mean(), sizes @ sizes / len(values)
    if not centred.any() or len(sizes) < 2:
        return float(if_all_alike)
    between = np.sum(np.bincount(numbers, centred) ** 2) * len(sizes) / (len(sizes) - 1)
    return float(np.clip(between / (centred @ centred), 1, if_all_alike))


def _resamples(labels: np.ndarray, bundles: np.ndarray) -> np.ndarray:
    """(_RESAMPLES, n_trials): how often each trial is drawn, as bundles are within each class."""
    _, first, numbers = np.unique(bundles, return_index=True, return_inverse=True)
    counts, rng = np.zeros((_RESAMPLES, len(first))), np.random.default_rng(0)
    for label in np.unique(labels[first]):
        n = np.sum(labels[first] == label)
        counts[:, labels[first] == label] = rng.multinomial(n, np.full(n, 1 / n), _RESAMPLES)
    return counts[:, numbers]


def _standardised(resampled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each time's standard error, and the resamples' deviations in those."""
    error = resampled.std(axis=0)
    return error, (resampled - resampled.mean(axis=0)) / np.maximum(error, 1e-12)


def _separation(curves: scores.Curves) -> np.ndarray:
    """Fisher's z of output and class, whose error is nearly constant. I = log₂ cosh z."""
    return np.arcsinh(np.sqrt(np.nan_to_num(curves.snr, posinf=1e6))) * curves.direction


def _bits(separation: np.ndarray) -> np.ndarray:
    return np.log2(np.cosh(separation.clip(0, 20)))


def trial_intervals(
    output: np.ndarray,
    labels: np.ndarray,
    times: np.ndarray,
    paradigm: Paradigm,
    bundles: np.ndarray,
    cross_validated: bool,
) -> dict[str, Interval]:
    """Intervals for the figures of `scores.trial_scores`.

    The best moment of a curve flatters. So on the flattering side, the bound is that of a band
    that holds at all moments at once (a bootstrap of the largest deviation); on the other side,
    that of each moment on its own.
    """
    if paradigm.scored is None:
        correct = (1 + np.sign(np.nan_to_num(output[:, -1])) * labels) / 2
        inflation = design_effect(correct, bundles)
        if cross_validated:
            inflation *= refit_effect("accuracy", correct.mean())
        return {"accuracy": wilson(correct.mean(), len(labels) / inflation)}
    scored = during(times, paradigm.scored)
    output, times = output[:, scored], times[scored]
    found = scores.curves(output, labels)
    resampled = scores.curves(output, labels, _resamples(labels, bundles))

    errors = np.nan_to_num(found.error, nan=0.5)
    best = int(errors.argmin())
    n = len(labels) / design_effect(np.nan_to_num(output[:, best]) * labels > 0, bundles)
    n_bundles, widening = len(np.unique(bundles)), 1.0
    if cross_validated:
        n /= refit_effect("accuracy", 1 - errors[best])
        widening = np.sqrt(refit_effect("information", 1 - errors[best]))
    deviations = _standardised(np.nan_to_num(resampled.error, nan=0.5))[1]
    luck = max(np.quantile(np.abs(deviations).max(axis=1), 0.95), Z)
    min_error = wilson(errors[best], n)[0], wilson(errors[best], n, luck)[1]

    separation, again = _separation(found), _separation(resampled)
    error, deviations = _standardised(again)
    # A bootstrap of few trials is too narrow, as the normal distribution is beside Student's.
    freedom = max(n_bundles - 2, 1)
    error *= widening * np.sqrt(n_bundles / freedom) * stdtrit(freedom, 0.975) / Z
    luck = max(np.quantile(np.abs(deviations).max(axis=1), 0.95), Z)
    low, high = _bits(np.abs(separation) - luck * error), _bits(np.abs(separation) + Z * error)
    if paradigm.criterion == "mi_ratio":
        peaks = np.quantile(times[np.abs(again).argmax(axis=1)], [0.025, 0.975])
        peaks = np.append(peaks, times[np.abs(separation).argmax()])
        steepness = low.max() / peaks.max(), (high / times)[times >= peaks.min()].max()
    else:  # only moments with an error of at most a half count
        steepness = np.max(low * (errors <= 0.5) / times), np.max(high / times)
    return {
        "steepness": (float(steepness[0]), float(steepness[1])),
        "max_mi": (float(low.max()), float(high.max())),
        "min_error": min_error,
    }


def block_errors(output: np.ndarray, target: np.ndarray, sfreq: float) -> np.ndarray:
    """The mean squared error in each of some blocks of equal length, long enough to be apart."""
    errors = ((output - target) ** 2)[~np.isnan(target)]
    count = min(max(int(len(errors) / sfreq / _BLOCK_SECONDS), _FEWEST_BLOCKS), len(errors))
    return np.array([block.mean() for block in np.array_split(errors, count)])


def error_interval(output: np.ndarray, target: np.ndarray, sfreq: float) -> Interval:
    """Student's interval over blocks."""
    blocks = block_errors(output, target, sfreq)
    half = stdtrit(len(blocks) - 1, 0.975) * blocks.std() / np.sqrt(max(len(blocks) - 1, 1))
    return max(float(blocks.mean() - half), 0), float(blocks.mean() + half)
