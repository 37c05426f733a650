"""95 % confidence intervals of the competitions' figures.

`python -m benchmarks calibration` measures how often they hold the true value.
"""

import numpy as np
import scipy  # its `special` loads on first use

from bcidash.core.paradigm import Interval, Paradigm
from bcidash.decoding.scoring import scores

#: The 97.5 % quantile of the normal distribution.
Z = 1.959964
_RESAMPLES = 500
#: Errors are correlated for seconds, so the squared error is averaged in blocks of this length.
_BLOCK_SECONDS = 30
_FEWEST_BLOCKS = 5
#: Under cross-validation, each trial's label also affects the outputs for the other trials. On
#: data without an effect, that multiplies the variance of a figure by about this much. The values
#: are measured; for a linear classifier, theory gives up to 2.
_REFIT_VARIANCE = {"accuracy": 1.6, "auc": 2.0, "information": 1.7}


def wilson(share: float, n: float, z: float = Z) -> Interval:
    """Return Wilson's (1927) interval for a proportion, which stays valid near 0 and 1."""
    k = z**2 / n
    centre = (share + k / 2) / (1 + k)
    half_width = np.sqrt(k * share * (1 - share) + k * k / 4) / (1 + k)
    return max(float(centre - half_width), 0), min(float(centre + half_width), 1)


def refit_effect(kind: str, share: float) -> float:
    """Return the factor by which cross-validation raises the variance, at this accuracy or AUC.

    The better the classes are separated, the less a single label matters.
    """
    overlap = 2 * (share * (1 - share)) ** 0.5 if share > 0.5 else 1
    return 1 + (_REFIT_VARIANCE[kind] - 1) * overlap


def design_effect(values: np.ndarray, groups: np.ndarray) -> float:
    """Return the factor by which grouping raises the variance of the mean (Kish 1965).

    Trials that share signal have the same number in `groups`.
    """
    _, group_of_trial, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    largest_effect = sizes @ sizes / len(values)  # if the trials of a group were identical
    centred = values - values.mean()
    if not centred.any() or len(sizes) < 2:
        return float(largest_effect)
    group_sums = np.bincount(group_of_trial, centred)
    between_groups = np.sum(group_sums**2) * len(sizes) / (len(sizes) - 1)
    return float(np.clip(between_groups / (centred @ centred), 1, largest_effect))


def _bootstrap_counts(labels: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return how often each trial is drawn, (_RESAMPLES, n_trials).

    Whole groups are drawn with replacement, within each class.
    """
    _, first_trials, group_of_trial = np.unique(groups, return_index=True, return_inverse=True)
    group_labels = labels[first_trials]
    counts = np.zeros((_RESAMPLES, len(group_labels)))
    rng = np.random.default_rng(0)
    for label in np.unique(group_labels):
        n = np.sum(group_labels == label)
        counts[:, group_labels == label] = rng.multinomial(n, np.full(n, 1 / n), _RESAMPLES)
    return counts[:, group_of_trial]


def _simultaneous_z(resampled: np.ndarray, *, two_sided: bool) -> float:
    """Return the critical value of a band that holds at all times at once.

    It is the 95 % quantile of the largest standardised deviation over time, in the bootstrap
    curves (n_resamples, n_times). A one-sided band counts only deviations downwards.
    """
    deviations = (resampled - resampled.mean(axis=0)) / np.maximum(resampled.std(axis=0), 1e-9)
    largest = np.max(np.abs(deviations) if two_sided else -deviations, axis=1)
    return max(float(np.quantile(largest, 0.95)), Z)


def _separation(output: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the square root of the SNR, negative where the output points the wrong way."""
    found = scores.curves(output, labels, counts)
    return np.sqrt(np.nan_to_num(found.snr, posinf=1e12)) * found.direction


def _bits(separation: np.ndarray) -> np.ndarray:
    return np.log2(1 + separation**2) / 2


def _information_upper_bound(
    output: np.ndarray, labels: np.ndarray, draws: np.ndarray, widening: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return an upper bound of the information at each time on its own, and where it peaks.

    The peaks are the column of the maximum in each resample, and last in the data itself. The
    bound is taken on the scale of Fisher's z, whose error is nearly constant for a graded output.
    """
    observed = np.abs(np.arcsinh(_separation(output, labels, np.ones(len(labels)))))
    resampled = np.arcsinh(_separation(output, labels, draws))
    high = np.sinh(np.minimum(observed + Z * widening * resampled.std(axis=0), 20))
    # An output without any spread, or with one class only, gives no upper bound.
    high[(observed > 14) | (np.ptp(labels) == 0)] = np.inf
    peaks = np.append(np.abs(resampled).argmax(axis=1), observed.argmax())
    return _bits(high), peaks


def _information_lower_bound(
    output: np.ndarray, labels: np.ndarray, draws: np.ndarray, widening: float
) -> np.ndarray:
    """Return a lower bound of the information that holds at all times at once.

    The information of a confident output depends on its rare errors, and a sample may contain
    none. Therefore one trial's worth of inverted outputs is added. The bound is taken on the
    angular scale for proportions, with a standard error of at least half a proportion's.
    """
    n_trials = len(labels)
    with_inverted = np.vstack([output, -output])

    def angle(counts: np.ndarray) -> np.ndarray:
        all_counts = np.concatenate([counts, np.full(counts.shape, 1 / n_trials)], axis=-1)
        return np.arctan(_separation(with_inverted, np.tile(labels, 2), all_counts))

    observed = np.abs(angle(np.ones(n_trials)))
    resampled = angle(draws)
    standard_error = widening * np.maximum(resampled.std(axis=0), 0.5 / np.sqrt(n_trials))
    low = observed - _simultaneous_z(resampled, two_sided=True) * standard_error
    return _bits(np.tan(np.maximum(low, 0)))


def trial_intervals(
    output: np.ndarray,
    labels: np.ndarray,
    times: np.ndarray,
    paradigm: Paradigm,
    groups: np.ndarray,
    cross_validated: bool,
) -> dict[str, Interval]:
    """Return the intervals of the figures of `scores.trial_scores`.

    The best time of a curve is optimistically biased. The bound that guards against this bias
    therefore comes from a band that holds at all times at once. The other bound comes from each
    time on its own.
    """
    moments = scores.deciding_moments(output, times, paradigm)
    output = output[:, moments]
    times = times[moments]
    errors = np.nan_to_num(scores.curves(output, labels).error, nan=0.5)
    min_error = errors.min()
    is_correct = output[:, errors.argmin()] * labels > 0
    n_effective = len(labels) / design_effect(is_correct, groups)
    # A bootstrap of few trials is too narrow, as the normal distribution is beside Student's.
    freedom = max(len(np.unique(groups)) - 2, 1)
    widening = np.sqrt(1 + 2 / freedom) * scipy.special.stdtrit(freedom, 0.975) / Z
    if cross_validated:
        n_effective /= refit_effect("accuracy", 1 - min_error)
        widening *= np.sqrt(refit_effect("information", 1 - min_error))
    if paradigm.scored is None:
        return {"accuracy": wilson(1 - min_error, n_effective)}

    draws = _bootstrap_counts(labels, groups)
    resampled_errors = np.nan_to_num(scores.curves(output, labels, draws).error, nan=0.5)
    error_z = _simultaneous_z(resampled_errors, two_sided=False)
    lowest_error, _ = wilson(min_error, n_effective)
    _, highest_error = wilson(min_error, n_effective, error_z)

    low = _information_lower_bound(output, labels, draws, widening)
    high, peaks = _information_upper_bound(output, labels, draws, widening)
    if paradigm.criterion == "mi_ratio":  # the time of the peak is uncertain too
        peak_times = [*np.quantile(times[peaks], [0.025, 0.975]), times[peaks[-1]]]
        lowest_steepness = low.max() / max(peak_times)
        highest_steepness = np.max((high / times)[times >= min(peak_times)])
    else:  # only the times with an error of at most 1/2 count
        lowest_steepness = np.max(low * (errors <= 0.5) / times)
        highest_steepness = np.max(high / times)
    return {
        "steepness": (float(lowest_steepness), float(highest_steepness)),
        "max_mi": (float(low.max()), float(high.max())),
        "min_error": (lowest_error, highest_error),
    }


def block_errors(output: np.ndarray, target: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the mean squared error in blocks that are long enough to be nearly independent."""
    errors = ((output - target) ** 2)[~np.isnan(target)]
    n_blocks = max(int(len(errors) / sfreq / _BLOCK_SECONDS), _FEWEST_BLOCKS)
    blocks = np.array_split(errors, min(n_blocks, len(errors)))
    return np.array([block.mean() for block in blocks])


def error_interval(output: np.ndarray, target: np.ndarray, sfreq: float) -> Interval:
    """Return Student's interval of the mean squared error, from its `block_errors`."""
    blocks = block_errors(output, target, sfreq)
    standard_error = blocks.std() / np.sqrt(max(len(blocks) - 1, 1))
    half_width = scipy.special.stdtrit(len(blocks) - 1, 0.975) * standard_error
    return max(float(blocks.mean() - half_width), 0), float(blocks.mean() + half_width)
