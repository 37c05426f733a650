"""The linear algebra of the decoders.

It equals scikit-learn's and pyRiemann's, which take longer to import (1.5 s) than a decoder
takes to run, and it can fit shuffled labels without starting again.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bcidash.analysis.threads import in_halves

#: Decomposing a stack of matrices with this many numbers is worth a second thread.
_LARGE_STACK = 20_000


def _each_matrix(work: Callable[[np.ndarray], np.ndarray], matrices: np.ndarray) -> np.ndarray:
    is_large = matrices.ndim > 2 and len(matrices) > 1 and matrices.size > _LARGE_STACK
    return in_halves(work, matrices) if is_large else work(matrices)


def matrix_function(matrices: np.ndarray, function: Callable) -> np.ndarray:
    """Apply `function` to the eigenvalues of symmetric matrices, (..., n, n)."""

    def apply(some: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(some)
        return (vectors * function(values)[..., None, :]) @ vectors.mT

    return _each_matrix(apply, matrices)


def whitener(covariance: np.ndarray) -> np.ndarray:
    """The inverse square root: of all whiteners, the one that keeps each channel most itself."""
    return matrix_function(covariance, lambda values: values**-0.5)


def tangent(covariances: np.ndarray, whiten: np.ndarray) -> np.ndarray:
    """log(W C W): covariances in the tangent space at the one that W whitens (Barachant 2012)."""
    return matrix_function(whiten @ covariances @ whiten, lambda v: np.log(np.maximum(v, 1e-30)))


def mean_power(covariances: np.ndarray) -> np.ndarray:
    """The mean of the diagonal, (..., 1, 1)."""
    return covariances.diagonal(0, -2, -1).mean(axis=-1)[..., None, None]


def ridge_for(covariances: np.ndarray, share: float) -> np.ndarray:
    """`share` of the median channel's power, on a diagonal. One loud channel does not raise it."""
    typical = np.median(covariances.diagonal(0, -2, -1), axis=-1)[..., None, None]
    least = 1e-5 * mean_power(covariances) + 1e-30
    return (share * typical + least) * np.eye(covariances.shape[-1])


def shrunk(covariance: np.ndarray, share: float | np.ndarray) -> np.ndarray:
    """Moved by `share` towards the sphere of the same size."""
    return (1 - share) * covariance + share * mean_power(covariance) * np.eye(covariance.shape[-1])


@dataclass(frozen=True)
class Linear:
    """weights · features + offset, for each of any leading axes."""

    #: (..., n_features) and (...,).
    weights: np.ndarray
    offset: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """(..., n_trials) for (..., n_trials, n_features)."""
        return (features @ self.weights[..., None])[..., 0] + self.offset[..., None]


class Ridge:
    """Ridge regression on features (..., n_trials, n_features), ready for any labels.

    Of `penalties`, which count in units of a feature's mean sum of squares, it takes the one with
    the least leave-one-out error. That has a closed form (Rifkin and Lippert 2007).
    """

    def __init__(self, features: np.ndarray, penalties: np.ndarray) -> None:
        n_trials, n_features = features.shape[-2:]
        self.mean = features.mean(axis=-2)
        self.centred = features - self.mean[..., None, :]
        size = (self.centred**2).sum(axis=-2).mean(axis=-1) + 1e-30
        # The principal components' scores (..., n_trials, k), from the smaller product.
        if n_features < n_trials:
            scores = _each_matrix(lambda one: one @ np.linalg.eigh(one.mT @ one)[1], self.centred)
        else:
            values, vectors = np.linalg.eigh(self.centred @ self.centred.mT)
            scores = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        self.scores, self.penalties = scores, size[..., None] * penalties
        self.inverse = 1 / ((scores**2).sum(axis=-2)[..., None] + self.penalties[..., None, :])
        self.leverage = scores**2 @ self.inverse + 1 / n_trials  # (..., n_trials, n_penalties)

    def fit(self, labels: np.ndarray) -> tuple[Linear, np.ndarray]:
        """The regression, and each trial's output when it is left out, (..., n_trials)."""
        centred = labels - labels.mean()
        fitted = self.scores @ (self.inverse * (centred @ self.scores)[..., None])
        residuals = centred[:, None] - fitted  # (..., n_trials, n_penalties)
        errors = residuals / (1 - self.leverage)
        best = (errors**2).sum(axis=-2, keepdims=True).argmin(axis=-1, keepdims=True)
        dual = np.take_along_axis(residuals / self.penalties[..., None, :], best, -1)
        weights = (self.centred.mT @ dual)[..., 0]
        offset = labels.mean() - (weights * self.mean).sum(axis=-1)
        return Linear(weights, offset), labels - np.take_along_axis(errors, best, -1)[..., 0]


def _ledoit_wolf(features: np.ndarray) -> np.ndarray:
    """The covariance over trials, with its correlations shrunk (Ledoit and Wolf 2004)."""
    n_trials = features.shape[-2]
    spread = features.std(axis=-2, keepdims=True)
    spread[spread == 0] = 1
    standard = (features - features.mean(axis=-2, keepdims=True)) / spread
    sample = standard.mT @ standard / n_trials
    off_sphere = ((sample - shrunk(sample, 1)) ** 2).sum(axis=(-2, -1))
    noise = ((standard**2).sum(axis=-1) ** 2).mean(axis=-1) - (sample**2).sum(axis=(-2, -1))
    share = np.clip(noise / n_trials / (off_sphere + 1e-30), 0, 1)
    return shrunk(sample, share[..., None, None]) * spread * spread.mT


def shrinkage_lda(features: np.ndarray, labels: np.ndarray) -> Linear:
    """The log odds of label +1, from features (..., n_trials, n_features)."""
    first, second = features[..., labels < 0, :], features[..., labels > 0, :]
    share = np.mean(labels > 0)
    covariance = (1 - share) * _ledoit_wolf(first) + share * _ledoit_wolf(second)
    low, high = first.mean(axis=-2), second.mean(axis=-2)
    covariance = shrunk(covariance, 1e-12) + 1e-30 * np.eye(features.shape[-1])
    weights = np.linalg.solve(covariance, (high - low)[..., None])[..., 0]
    return Linear(weights, np.log(share / (1 - share)) - (weights * (low + high)).sum(-1) / 2)
