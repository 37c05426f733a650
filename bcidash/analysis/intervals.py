"""95 % intervals around means, for each point on its own, by the jackknife (Tukey 1958).

Values lie along axis 0, and time along the last. Values with the same number in `bundles` are left
out together, so they need not be independent. Each function returns (2, …): low and high, which
are NaN with fewer than `FEWEST` bundles. `widen` multiplies the standard error.
`python -m benchmarks calibration` measures the coverage.
"""

import numpy as np
import scipy

from bcidash.analysis.bundles import bundle_sums

FEWEST = 3


def _others(values: np.ndarray, bundles: np.ndarray | None) -> np.ndarray:
    """For each bundle, the sum over all other bundles, (n_bundles, …)."""
    sums = values.astype(float) if bundles is None else bundle_sums(values.astype(float), bundles)
    return sums.sum(axis=0) - sums


def _half_width(estimates: np.ndarray) -> np.ndarray:
    """Student's t times the standard error, from leave-one-out estimates (NaN: none was there).

    EEG has heavy tails, which make a variance less sure than n − 1 degrees of freedom say. So they
    are lowered to what the curve's kurtosis leaves of them (Satterthwaite 1946).
    """
    known = ~np.isnan(estimates)
    n = known.sum(axis=0)
    squares = np.where(known, estimates - np.nansum(estimates, axis=0) / n, 0) ** 2
    spread = squares.sum(axis=0)
    peakedness = np.nan_to_num((squares**2).sum(axis=0) / spread**2)  # kurtosis / n
    unsureness = peakedness.mean(axis=-1, keepdims=True) - (n - 3) / (n * (n - 1))
    freedom = 2 / np.maximum(unsureness, 2 / (n - 1))
    distinct, places = np.unique(freedom, return_inverse=True)
    student = scipy.special.stdtrit(distinct, 0.975)[places].reshape(freedom.shape)
    return np.where(n >= FEWEST, student * np.sqrt(spread * (n - 1) / n), np.nan)


@np.errstate(all="ignore")
def mean_interval(values: np.ndarray, bundles: np.ndarray | None = None) -> np.ndarray:
    """For the mean of signed values, such as potentials. NaNs are left out."""
    known, filled = np.isfinite(values), np.nan_to_num(values, posinf=0, neginf=0)
    count, others = known.sum(axis=0), _others(known, bundles)
    half = _half_width(np.where(others < count, _others(filled, bundles) / others, np.nan))
    mean = filled.sum(axis=0, dtype=float) / count
    return np.array([mean - half, mean + half])


@np.errstate(all="ignore")
def ratio_interval(
    power: np.ndarray, rest: np.ndarray, bundles: np.ndarray | None = None, widen: float = 1
) -> np.ndarray:
    """For mean `power` over mean `rest`, on a log scale, where its error is nearly symmetric."""
    half = widen * _half_width(np.log(_others(power, bundles) / _others(rest, bundles)))
    ratio = power.sum(axis=0, dtype=float) / rest.sum(axis=0, dtype=float)
    return ratio * np.exp([-half, half])


@np.errstate(all="ignore")
def power_interval(
    power: np.ndarray, bundles: np.ndarray | None = None, widen: float = 1
) -> np.ndarray:
    """For mean power, which a sample without the rare loud trial puts both too low and too sure.

    So the upper end is taken on the scale of 1 / power, to second order.
    """
    counts = np.ones((len(power),) + (1,) * (power.ndim - 1))
    half = widen * _half_width(np.log(_others(power, bundles) / _others(counts, bundles)))
    upper = half * (1 + np.minimum(half, 1) / 2)
    return power.mean(axis=0, dtype=float) * np.exp([-half, upper])
