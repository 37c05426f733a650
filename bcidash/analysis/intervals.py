"""95 % confidence intervals for each point of a curve, by the jackknife (Tukey 1958).

Trials lie along the first axis, and time along the last. Trials of one overlap group are left out
together, so they need not be independent. Each function returns (2, …): the lower and upper bound,
which are NaN with fewer than `FEWEST` groups. `python -m benchmarks calibration` measures coverage.
"""

import numpy as np
import scipy

from bcidash.analysis.averaging import average_power, from_scale, relative_power, to_scale
from bcidash.analysis.independence import group_sums
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.trials import ByClass, class_sizes

FEWEST = 3


def _sums_without_each(values: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    """Return, for each group, the sum over all other groups: (n_groups, …)."""
    sums = values.astype(float) if groups is None else group_sums(values.astype(float), groups)
    return sums.sum(axis=0) - sums


def _averages_without_each(power: np.ndarray, groups: np.ndarray, average: str) -> np.ndarray:
    """Return, for each group, the average power of all other groups: (n_groups, …)."""
    ones = np.ones((len(power),) + (1,) * (power.ndim - 1))
    sums = _sums_without_each(to_scale(power, average), groups)
    return from_scale(sums / _sums_without_each(ones, groups), average)


def _half_width(estimates: np.ndarray, other_variance: np.ndarray | float = 0) -> np.ndarray:
    """Return Student's t times the standard error, from leave-one-out estimates (NaN if absent).

    EEG has heavy tails, which make a variance less certain than n − 1 degrees of freedom imply.
    So the degrees of freedom are lowered according to the curve's kurtosis (Satterthwaite 1946).
    """
    known = ~np.isnan(estimates)
    n = known.sum(axis=0)
    squares = np.where(known, estimates - np.nansum(estimates, axis=0) / n, 0) ** 2
    sum_of_squares = squares.sum(axis=0)
    variance = sum_of_squares * (n - 1) / n + other_variance
    kurtosis_over_n = np.nan_to_num((squares**2).sum(axis=0) / sum_of_squares**2)
    # The relative variance of a sample variance; for normal data it is 2 / (n − 1).
    uncertainty = kurtosis_over_n.mean(axis=-1, keepdims=True) - (n - 3) / (n * (n - 1))
    degrees_of_freedom = 2 / np.maximum(uncertainty, 2 / (n - 1))
    distinct, positions = np.unique(degrees_of_freedom, return_inverse=True)
    student = scipy.special.stdtrit(distinct, 0.975)[positions].reshape(degrees_of_freedom.shape)
    return np.where(n >= FEWEST, student * np.sqrt(variance), np.nan)


def _widening(groups: np.ndarray, options: ErdOptions) -> float:
    """Return a factor on the standard error: subtracting the evoked mean costs one observation."""
    n = len(np.unique(groups))
    return (n / max(n - 1, 1)) ** 0.5 if options.method == "variance" else 1.0


def _mean_over(values: np.ndarray, frames: np.ndarray | None) -> np.ndarray:
    return values if frames is None else values[..., frames].mean(axis=-1, keepdims=True)


@np.errstate(all="ignore")
def mean_interval(values: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Return the interval of the mean of signed values, such as potentials. NaNs are left out."""
    known = np.isfinite(values)
    filled = np.where(known, values, 0)
    count = known.sum(axis=0)
    remaining = _sums_without_each(known, groups)
    estimates = np.where(remaining < count, _sums_without_each(filled, groups) / remaining, np.nan)
    half = _half_width(estimates)
    mean = filled.sum(axis=0, dtype=float) / count
    return np.array([mean - half, mean + half])


@np.errstate(all="ignore")
def power_interval(
    power: np.ndarray, groups: np.ndarray, options: ErdOptions, frames: np.ndarray | None = None
) -> np.ndarray:
    """Return the interval of average power, or with `frames` of its mean over those frames.

    A sample that happens to lack the rare large trial has both a low arithmetic mean and a small
    error. So the upper bound of that mean is taken on the scale of 1 / power, to second order.
    """
    estimates = _mean_over(_averages_without_each(power, groups, options.average), frames)
    half = _widening(groups, options) * _half_width(np.log(estimates))
    upper = half * (1 + np.minimum(half, 1) / 2) if options.average == "mean" else half
    return _mean_over(average_power(power, options.average), frames) * np.exp([-half, upper])


@np.errstate(all="ignore")
def erd_intervals(
    power: ByClass,
    groups: ByClass,
    at_rest: np.ndarray,
    options: ErdOptions,
    frames: np.ndarray | None = None,
) -> ByClass:
    """Return each class's interval of ERD/ERS in percent, or with `frames` of its mean over those.

    The interval is symmetric in log(A / R). A common baseline adds the other classes' error to it.
    """
    averages = {name: average_power(trials, options.average) for name, trials in power.items()}

    def log_ratios(averages: ByClass) -> ByClass:
        ratios = relative_power(averages, class_sizes(power), at_rest, options)
        return {name: np.log(_mean_over(ratio, frames)) for name, ratio in ratios.items()}

    # estimates[a][b] is the log ratio of class b without each group of class a.
    estimates = {}
    for name, trials in power.items():
        reduced = _averages_without_each(trials, groups[name], options.average)
        estimates[name] = log_ratios(averages | {name: reduced})

    intervals = {}
    for name, centre in log_ratios(averages).items():
        other_variance = np.zeros(centre.shape)
        for other in power:
            if options.baseline == "common" and other != name:
                without_other = estimates[other][name]
                variance = (len(without_other) - 1) * without_other.var(axis=0)
                other_variance += np.nan_to_num(variance)
        half = _widening(groups[name], options) * _half_width(estimates[name][name], other_variance)
        intervals[name] = 100 * (np.exp([centre - half, centre + half]) - 1)
    return intervals
