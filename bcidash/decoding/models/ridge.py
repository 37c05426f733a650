"""Ridge regression with leave-one-out outputs, which is quick to refit to other labels.

A test holds it equal to scikit-learn's `RidgeCV`, which decomposes the features again for each
set of labels and cannot fit a stack of problems at once.
"""

from dataclasses import dataclass

import numpy as np

from bcidash.decoding.models.covariance import for_each_matrix


@dataclass(frozen=True)
class Linear:
    """The function weights · features + offset. Any leading axes hold separate functions."""

    #: (..., n_features)
    weights: np.ndarray
    #: (...)
    offset: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Return (..., n_trials) for features of shape (..., n_trials, n_features)."""
        return (features @ self.weights[..., None])[..., 0] + self.offset[..., None]


def _principal_scores(centred: np.ndarray) -> np.ndarray:
    """Return the trials' principal component scores, from the smaller of XᵀX and XXᵀ."""
    n_trials, n_features = centred.shape[-2:]
    if n_features < n_trials:
        return for_each_matrix(lambda x: x @ np.linalg.eigh(x.mT @ x).eigenvectors, centred)
    values, vectors = np.linalg.eigh(centred @ centred.mT)
    return vectors * np.sqrt(np.maximum(values, 0))[..., None, :]


class Ridge:
    """Ridge regression on features (..., n_trials, n_features), prepared for any labels.

    `fit` takes the penalty with the least leave-one-out error. For trial i that error is
    residual_i / (1 − h_i), where the leverage h_i does not depend on the labels (Rifkin and
    Lippert 2007). `penalties` are in units of a feature's mean sum of squares.
    """

    def __init__(self, features: np.ndarray, penalties: np.ndarray) -> None:
        n_trials = features.shape[-2]
        self.mean = features.mean(axis=-2)
        self.centred = features - self.mean[..., None, :]
        sum_of_squares = (self.centred**2).sum(axis=-2).mean(axis=-1) + 1e-30
        #: (..., n_penalties)
        self.penalties = sum_of_squares[..., None] * penalties
        #: (..., n_trials, n_components)
        self.scores = _principal_scores(self.centred)
        eigenvalues = (self.scores**2).sum(axis=-2)
        #: (..., n_components, n_penalties)
        self.inverse = 1 / (eigenvalues[..., None] + self.penalties[..., None, :])
        #: (..., n_trials, n_penalties)
        self.leverage = self.scores**2 @ self.inverse + 1 / n_trials

    def fit(self, labels: np.ndarray) -> tuple[Linear, np.ndarray]:
        """Return the regression, and each trial's output when it is left out, (..., n_trials)."""
        targets = labels - labels.mean()
        fitted = self.scores @ (self.inverse * (targets @ self.scores)[..., None])
        residuals = targets[:, None] - fitted  # (..., n_trials, n_penalties)
        left_out_errors = residuals / (1 - self.leverage)
        best = (left_out_errors**2).sum(axis=-2, keepdims=True).argmin(axis=-1, keepdims=True)

        dual_weights = np.take_along_axis(residuals / self.penalties[..., None, :], best, -1)
        weights = (self.centred.mT @ dual_weights)[..., 0]
        offset = labels.mean() - (weights * self.mean).sum(axis=-1)
        left_out_outputs = labels - np.take_along_axis(left_out_errors, best, -1)[..., 0]
        return Linear(weights, offset), left_out_outputs
