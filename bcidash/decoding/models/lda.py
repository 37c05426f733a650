"""Linear discriminant analysis (LDA), for any number of classes.

Each class k is a Gaussian with its own mean m_k, and all share one covariance C. The log
probability of class k is then, up to a constant, linear in the features x:

    w_k · x + b_k,    w_k = C⁻¹ m_k,    b_k = log(prior_k) − w_k · m_k / 2

See Blankertz and others (2011). Tests hold it equal to scikit-learn's LDA, whose input checks
take ten times as long as a fit, and which cannot fit a stack of problems at once.
"""

from typing import Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from bcidash.decoding.models.covariance import ledoit_wolf, shrunk


def class_statistics(
    features: np.ndarray, labels: np.ndarray, classes: np.ndarray, *, shrink: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the class means and the covariance within the classes.

    `features` is (..., n_trials, n_features). The means are (..., n_classes, n_features). Trials
    whose label is not among `classes` are ignored. `shrink` uses the Ledoit–Wolf estimate.
    """
    means = []
    scatters = []
    n_trials = 0
    for label in classes:
        members = features[..., labels == label, :]
        mean = members.mean(axis=-2)
        if shrink:
            scatters.append(members.shape[-2] * ledoit_wolf(members))
        else:
            residuals = members - mean[..., None, :]
            scatters.append(residuals.mT @ residuals)
        means.append(mean)
        n_trials += members.shape[-2]
    return np.stack(means, axis=-2), np.sum(scatters, axis=0) / n_trials


def class_weights(means: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return C⁻¹ m for each class mean m, for a covariance C that shrinkage has made regular."""
    # The tiny ridge only matters if features are constant.
    regular = shrunk(covariance, 1e-12) + 1e-30 * np.eye(covariance.shape[-1])
    return np.linalg.solve(regular, means.mT).mT


def fit_lda(
    features: np.ndarray, labels: np.ndarray, *, shrink: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights and the intercept of an LDA of features (..., n_trials, n_features).

    With two classes they are (..., n_features) and (...), and give the log odds of the larger
    label. With more, they are (..., n_classes, n_features) and (..., n_classes).
    """
    classes, counts = np.unique(labels, return_counts=True)
    priors = counts / counts.sum()
    means, covariance = class_statistics(
        np.asarray(features, float), labels, classes, shrink=shrink
    )
    # Measuring from the grand mean changes no probability, and avoids rounding errors.
    grand_mean = (priors @ means)[..., None, :]
    # From two trials, the Ledoit–Wolf formula gives no shrinkage, so C may still be singular.
    if shrink and counts.min() > 2:
        weights = class_weights(means - grand_mean, covariance)
    else:
        weights = (means - grand_mean) @ np.linalg.pinv(covariance, 1e-8, hermitian=True)
    intercepts = np.log(priors) - np.vecdot(weights, means + grand_mean) / 2
    if len(classes) == 2:
        return weights[..., 1, :] - weights[..., 0, :], intercepts[..., 1] - intercepts[..., 0]
    return weights, intercepts


class LDA(ClassifierMixin, BaseEstimator):
    """LDA as a scikit-learn classifier. `shrink` uses the Ledoit–Wolf covariance."""

    def __init__(self, shrink: bool = False) -> None:
        self.shrink = shrink

    def fit(self, features: np.ndarray, labels: np.ndarray) -> Self:
        """Learn from a table of features, (n_trials, n_features)."""
        self.classes_ = np.unique(labels)
        self.coef_, self.intercept_ = fit_lda(features, np.asarray(labels), shrink=self.shrink)
        return self

    def decision_function(self, features: np.ndarray) -> np.ndarray:
        """Return the log odds of the second of two classes, or else a score for each class."""
        return features @ self.coef_.T + self.intercept_

    def predict_proba(self, features: np.ndarray) -> np.ndarray:
        """Return the probability of each class, (n_trials, n_classes)."""
        return softmax(self._class_scores(features), axis=1)

    def predict(self, features: np.ndarray) -> np.ndarray:
        """Return the most probable class of each trial."""
        return self.classes_[self._class_scores(features).argmax(axis=1)]

    def _class_scores(self, features: np.ndarray) -> np.ndarray:
        decision = self.decision_function(features)
        if decision.ndim == 1:
            return np.column_stack([np.zeros_like(decision), decision])
        return decision
