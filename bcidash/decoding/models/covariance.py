"""Covariance matrices: shrinkage, whitening and the tangent space.

Every function works on a whole stack of matrices, (..., n, n), at once. Tests hold them equal to
scikit-learn's and pyRiemann's, which take one problem at a time.
"""

from collections.abc import Callable

import numpy as np

from bcidash.analysis.threads import in_halves

#: Decomposing a stack of matrices with this many numbers is worth a second thread.
_LARGE_STACK = 20_000


def for_each_matrix(work: Callable[[np.ndarray], np.ndarray], matrices: np.ndarray) -> np.ndarray:
    """Return `work(matrices)`, on two threads if the stack is large."""
    is_large = matrices.ndim > 2 and len(matrices) > 1 and matrices.size > _LARGE_STACK
    return in_halves(work, matrices) if is_large else work(matrices)


def matrix_function(matrices: np.ndarray, function: Callable) -> np.ndarray:
    """Apply `function` to the eigenvalues of symmetric matrices: V f(Λ) Vᵀ for C = V Λ Vᵀ."""

    def apply(stack: np.ndarray) -> np.ndarray:
        values, vectors = np.linalg.eigh(stack)
        return (vectors * function(values)[..., None, :]) @ vectors.mT

    return for_each_matrix(apply, matrices)


def whitener(covariance: np.ndarray) -> np.ndarray:
    """Return C^(−1/2), the whitening matrix whose outputs stay closest to the input channels."""
    return matrix_function(covariance, lambda values: values**-0.5)


def tangent(covariances: np.ndarray, whiten: np.ndarray) -> np.ndarray:
    """Map covariances C to the tangent space at the matrix that W whitens: log(W C W).

    See Barachant and others (2012).
    """
    whitened = whiten @ covariances @ whiten
    return matrix_function(whitened, lambda values: np.log(np.maximum(values, 1e-30)))


def mean_power(covariances: np.ndarray) -> np.ndarray:
    """Return the mean of the diagonal, with shape (..., 1, 1)."""
    return covariances.diagonal(0, -2, -1).mean(axis=-1)[..., None, None]


def ridge_for(covariances: np.ndarray, share: float) -> np.ndarray:
    """Return a diagonal matrix that holds `share` of the median channel's power.

    The median keeps one channel with a large amplitude from raising the ridge for all.
    """
    median_power = np.median(covariances.diagonal(0, -2, -1), axis=-1)[..., None, None]
    floor = 1e-5 * mean_power(covariances) + 1e-30
    return (share * median_power + floor) * np.eye(covariances.shape[-1])


def shrunk(covariance: np.ndarray, shrinkage: float | np.ndarray) -> np.ndarray:
    """Return (1 − λ) C + λ μ I, where λ is `shrinkage` and μ is the mean of C's diagonal."""
    identity = np.eye(covariance.shape[-1])
    return (1 - shrinkage) * covariance + shrinkage * mean_power(covariance) * identity


def ledoit_wolf(features: np.ndarray) -> np.ndarray:
    """Estimate the covariance of features, (..., n_trials, n_features), with shrinkage.

    The correlation matrix R of the standardised features z is shrunk by

        λ = (mean ‖z‖⁴ − ‖R‖²) / (n_trials ‖R − μ I‖²),

    which is its sampling variance over its distance from the target (Ledoit and Wolf 2004).
    """
    n_trials = features.shape[-2]
    centred = features - features.mean(axis=-2, keepdims=True)
    scale = np.sqrt(np.mean(centred**2, axis=-2, keepdims=True))
    scale[scale == 0] = 1
    standardised = centred / scale
    correlation = standardised.mT @ standardised / n_trials

    fourth_moment = np.mean(np.sum(standardised**2, axis=-1) ** 2, axis=-1)
    sampling_variance = (fourth_moment - np.sum(correlation**2, axis=(-2, -1))) / n_trials
    distance = np.sum((correlation - shrunk(correlation, 1)) ** 2, axis=(-2, -1))
    shrinkage = np.clip(sampling_variance / (distance + 1e-30), 0, 1)
    return shrunk(correlation, shrinkage[..., None, None]) * scale * scale.mT
