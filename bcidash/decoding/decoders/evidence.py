"""Evidence that accumulates through a trial: one linear discriminant for each moment.

Summing the evidence of each moment, weighted by how well that moment separates the classes, won
BCI Competition II, data set III, and III, data set IIIb (Lemm, Schäfer and Curio 2004).

Features are (n_trials, n_features, 1 + n_moments). The first column is the baseline, which is the
feature's mean before the cue.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

MOMENTS_PER_SECOND = 32
#: The correlations between features are reduced by this share.
_SHRINKAGE = 0.1
#: Neighbouring moments share their estimates. The noise changes more slowly than the class means.
_COVARIANCE_SMOOTHING_SECONDS = 0.5
_MEAN_SMOOTHING_SECONDS = 0.15


@dataclass(frozen=True)
class Evidence:
    """A linear discriminant for each moment, and the calibration of their running sum."""

    #: (n_features, 1): the regression slope of each feature in the task on its baseline.
    baseline_slope: np.ndarray
    #: (n_features, n_moments): the point midway between the class means.
    midpoint: np.ndarray
    #: (n_features, n_moments): half the difference of the class means.
    half_difference: np.ndarray
    #: (n_features, n_moments): the standard deviation within the classes.
    noise_std: np.ndarray
    #: (n_features, n_moments)
    weights: np.ndarray
    #: (n_moments,): turns the running sum into half the log odds.
    gain: np.ndarray


class Accumulate:
    """A step from the features of the next moments to P(second class) − P(first class)."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.n_done = 0
        self.total: np.ndarray | float = 0.0

    def process(self, features: np.ndarray) -> np.ndarray:
        evidence = self.evidence
        moments = slice(self.n_done, self.n_done + features.shape[-1] - 1)
        corrected = features[..., 1:] - evidence.baseline_slope * features[..., :1]
        centred = corrected - evidence.midpoint[:, moments]
        sums = self.total + (centred * evidence.weights[:, moments]).sum(axis=-2).cumsum(axis=-1)
        self.n_done = moments.stop
        self.total = sums[..., -1:]
        return np.tanh(sums * evidence.gain[moments])


def _baseline_slope(features: np.ndarray, labels: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Regress each feature's mean in the task on its baseline, within the classes."""
    baseline = features[..., 0].copy()
    task = features[..., 1:].mean(axis=-1)
    for values in (baseline, task):
        for label in (-1, 1):
            values[labels == label] -= values[labels == label].mean(axis=0)
    return (shares @ (baseline * task) / (shares @ baseline**2 + 1e-30))[:, None]


def fit_evidence(features: np.ndarray, labels: np.ndarray, trial_weights: np.ndarray) -> Evidence:
    """Fit the discriminants to labels of −1 and +1, with a weight for each trial."""
    shares = trial_weights / trial_weights.sum()
    baseline_slope = _baseline_slope(features, labels, shares)
    # From here on, moments come first: (n_moments, n_features, n_trials).
    task = np.ascontiguousarray((features[..., 1:] - baseline_slope * features[..., :1]).T)

    first_mean = task @ (shares * (labels < 0)) / shares[labels < 0].sum()
    second_mean = task @ (shares * (labels > 0)) / shares[labels > 0].sum()
    midpoint = (first_mean + second_mean) / 2
    half_difference = (second_mean - first_mean) / 2
    task -= midpoint[..., None]
    residuals = (task - half_difference[..., None] * labels) * np.sqrt(shares)

    covariance = gaussian_filter1d(
        residuals @ residuals.mT, _COVARIANCE_SMOOTHING_SECONDS * MOMENTS_PER_SECOND, axis=0
    )
    half_difference = gaussian_filter1d(
        half_difference, _MEAN_SMOOTHING_SECONDS * MOMENTS_PER_SECOND, axis=0, mode="nearest"
    )
    identity = np.eye(features.shape[1])
    covariance = covariance * (1 - _SHRINKAGE * (1 - identity)) + 1e-12 * identity

    # Fisher's discriminant, w = C⁻¹ d, is weighted by the separation w · d that it achieves.
    weights = np.linalg.solve(covariance, half_difference[..., None])[..., 0]
    weights *= np.vecdot(weights, half_difference)[:, None]

    # If the running sums are Gaussian with means ∓m and variance v, half the log odds are
    # sum · m / v. Multiplying by the label lets both classes estimate m and v together.
    sums = (weights[:, None] @ task)[:, 0].cumsum(axis=0) * labels  # (n_moments, n_trials)
    mean = sums @ shares
    variance = (sums - mean[:, None]) ** 2 @ shares
    return Evidence(
        baseline_slope=baseline_slope,
        midpoint=midpoint.T,
        half_difference=half_difference.T,
        noise_std=np.sqrt(covariance.diagonal(0, 1, 2)).T,
        weights=weights.T,
        gain=np.maximum(mean, 0) / (variance + 1e-30),
    )
