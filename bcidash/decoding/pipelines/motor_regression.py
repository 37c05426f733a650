"""A tangent-space classifier with prior knowledge of where motor imagery shows on the scalp.

Thirty trials cannot show which of thousands of covariances matter. They are enough for a Bayesian
linear regression (Rasmussen and Williams 2006, chapters 2 and 5) whose prior says where to look.

Two classes need one regression output, with targets −1 and +1. More classes have an output each,
which sets that class against the others.
"""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from bcidash.core.paradigm import Interval
from bcidash.decoding.models import motor_areas
from bcidash.decoding.models.bands import band_name
from bcidash.decoding.pipelines.tangent_features import (
    TangentFeatures,
    batches,
    frobenius_norm,
    in_batches,
)
from bcidash.decoding.scoring.decisions import predicted_labels

#: The prior odds of each of `motor_areas.priors`. Most recordings are of the two hands.
_PRIOR_ODDS = {"anywhere": 1, "motor strip": 1, "hand areas": 3}
#: The variance of the targets' noise, as a share of the prior variance of the output.
_NOISE = 1.0
#: The prior mean is other people's weights times one of these. The evidence weighs them up.
_TRANSFER_FACTORS = (0.0, 0.5, 1.0)
_MOST_BAND_PATTERNS = 4


def regression_targets(labels: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Turn labels, (…, n_trials), into targets of ±1, (n_outputs, …, n_trials)."""
    positive = classes[1:] if len(classes) == 2 else classes
    return np.array([np.where(labels == one, 1.0, -1.0) for one in positive])


def regress(
    features: np.ndarray, targets: np.ndarray, prior_means: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fit a Bayesian linear regression for each spatial prior and each set of targets.

    Parameters
    ----------
    features
        (n_priors, n_trials, n_features), centred.
    targets
        (n_sets, n_trials).
    prior_means
        (n_priors, n_means, n_features): candidates for the weights before any label is seen.

    Returns
    -------
    weights
        (n_priors, n_sets, n_features): the posterior means, averaged over the candidates.
    log_evidence
        (n_priors, n_sets), up to a constant.
    """
    n_trials = features.shape[1]
    # Along the eigenvectors of the Gram matrix, the targets are independent under the prior.
    eigenvalues, eigenvectors = np.linalg.eigh((features @ features.mT).astype(float))
    variances = (eigenvalues + _NOISE)[:, None, None]
    centred = targets - targets.mean(axis=1, keepdims=True)
    residuals = centred[:, None] - (prior_means @ features.mT)[:, None]
    residuals = residuals @ eigenvectors[:, None]  # (n_priors, n_sets, n_means, n_trials)

    # The evidence, with the overall scale of the targets integrated out.
    misfit = (residuals**2 / variances).sum(axis=-1) + 1e-30
    log_evidence = -(np.log(variances).sum(axis=-1) + (n_trials - 1) * np.log(misfit)) / 2
    total = np.logaddexp.reduce(log_evidence, axis=-1)
    posterior = np.exp(log_evidence - total[..., None])  # (n_priors, n_sets, n_means)

    dual = (posterior[..., None] * residuals / variances).sum(axis=2) @ eigenvectors.mT
    weights = dual.astype(np.float32) @ features + posterior.astype(np.float32) @ prior_means
    return weights, total


def sharpened(weights: np.ndarray) -> np.ndarray:
    """Average symmetric weight matrices, (…, n, n), with their cubes, and keep their norms.

    Few sources carry the effect. As in CSP they are the strongest eigenvectors, which the cube
    stresses; the other eigenvectors are mostly noise.
    """
    unit = weights / frobenius_norm(weights)
    cube = unit @ unit @ unit
    mean = unit + cube / frobenius_norm(cube)
    return mean * frobenius_norm(weights) / frobenius_norm(mean)


def contrast_name(class_name: str) -> str:
    """Return the name of the output that sets one class against the others."""
    return f"“{class_name}” against the others"


def _as_decision(outputs: np.ndarray) -> np.ndarray:
    """Drop the last axis of (…, n_outputs) if there is only the one output of two classes."""
    return outputs[..., 0] if outputs.shape[-1] == 1 else outputs


class MotorRegression(ClassifierMixin, BaseEstimator):
    """Classify band covariances, (n_trials, n_bands, n_picks, n_picks).

    There is a regression for each of three priors on where the classes differ. They are averaged
    by their evidence, which is how well each predicted the training labels. The outputs have no
    intercept, so that a class with more trials is not favoured.

    Parameters
    ----------
    sites
        (n_channels, 2), as in `Recording.sites`; NaN where unknown.
    bands
        The bands in Hz.
    picks
        The rows of `sites` that the covariances belong to.
    class_names
        The names of the sorted labels. With `bands`, they name the patterns and features.
    """

    class_names: Sequence[str] = ()  # for models pickled by the first release

    def __init__(
        self,
        sites: np.ndarray,
        bands: Sequence[Interval],
        picks: np.ndarray,
        class_names: Sequence[str] = (),
    ) -> None:
        self.sites = sites
        self.bands = bands
        self.picks = picks
        self.class_names = class_names

    def tangent_features(self, covariances: np.ndarray) -> TangentFeatures:
        """Return the map to features that is centred on one person's covariances."""
        return TangentFeatures(covariances, motor_areas.priors(self.sites[self.picks]))

    def recentred_features(self, covariances: np.ndarray) -> np.ndarray:
        """Return one person's features, (n_priors, n_trials, n_features), without any labels."""
        return self.tangent_features(covariances).trained

    def fit_others(self, others: Iterable[tuple[np.ndarray, np.ndarray]]) -> Self:
        """Use the mean of other people's weights as the prior mean.

        `others` has the covariances and labels of each person, who is centred on their own mean.
        """
        weights = []
        for covariances, labels in others:
            features = self.recentred_features(covariances)
            targets = regression_targets(labels, np.unique(labels))
            weights.append(regress(features, targets, np.zeros_like(features[:, :1]))[0])
        if weights:
            self.shared_ = np.mean(weights, axis=0)  # (n_priors, n_outputs, n_features)
        return self

    def _weights(self, person: TangentFeatures, targets: np.ndarray, output: int) -> np.ndarray:
        """Fit one output to each set of targets, (n_sets, n_trials).

        Returns (n_priors, n_sets, n_features), scaled by the posterior probability of each prior.
        """
        prior_means = np.zeros_like(person.trained[:, :1])
        if hasattr(self, "shared_"):
            factors = np.array(_TRANSFER_FACTORS, np.float32)[:, None]
            prior_means = self.shared_[:, output, None] * factors
        weights, log_evidence = regress(person.trained, targets, prior_means)
        log_evidence += np.log([[_PRIOR_ODDS[prior.name]] for prior in person.priors])
        posterior = np.exp(log_evidence - np.logaddexp.reduce(log_evidence, axis=0))
        matrices = sharpened(weights.reshape(*posterior.shape, *person.centre.shape))
        return matrices.reshape(weights.shape) * posterior[..., None].astype(np.float32)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        if len(self.classes_) < 2:
            raise ValueError("The classifier needs trials of at least two classes.")
        self.person_ = self.tangent_features(X)
        targets = regression_targets(np.asarray(y)[None], self.classes_)
        weights = [self._weights(self.person_, one, output) for output, one in enumerate(targets)]
        self.weights_ = np.concatenate(weights, axis=1)  # (n_priors, n_outputs, n_features)
        self.patterns_ = self._patterns(X)
        del self.person_.trained  # it is larger than X
        return self

    def _band_outputs(self, features: np.ndarray) -> np.ndarray:
        """Return each band's part of each output, (n_trials, n_outputs, n_bands)."""
        n_bands = len(self.bands)
        shape = (len(features), -1, n_bands, features.shape[-1] // n_bands)
        weights = self.weights_.reshape(shape)
        return np.einsum("ptbf,pobf->tob", features.reshape(shape), weights, dtype=float)

    def _band_outputs_of(self, X: np.ndarray) -> np.ndarray:
        return in_batches(lambda batch: self._band_outputs(self.person_.features(batch)), X)

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return (n_trials,), negative for the first of two classes; or (n_trials, n_classes)."""
        return _as_decision(self._band_outputs_of(X).sum(axis=-1))

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[predicted_labels(self.decision_function(X), len(self.classes_))]

    def shuffled_decisions(
        self, train: np.ndarray, label_sets: np.ndarray, test: np.ndarray
    ) -> np.ndarray:
        """Return the decisions on `test` after a fit to each set of labels, (n_sets, n_test, …).

        It equals `fit` and `decision_function`, but computes the features only once.
        """
        person = self.tangent_features(train)
        targets = regression_targets(label_sets, np.unique(label_sets))
        weights = np.array([self._weights(person, one, i) for i, one in enumerate(targets)])
        parts = [weights @ person.features(batch).mT for batch in batches(test)]
        outputs = np.concatenate(parts, axis=-1).sum(axis=1, dtype=float)
        return _as_decision(np.moveaxis(outputs, 0, -1))

    def _contrast_names(self) -> list[str]:
        names = self.class_names if len(self.class_names) == len(self.classes_) else self.classes_
        return [contrast_name(name) for name in names]

    def named_features(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Return each band's part of the decision; or, for more classes, each class's output."""
        outputs = self._band_outputs_of(X)
        if len(self.classes_) > 2:
            return dict(zip(self._contrast_names(), outputs.sum(axis=-1).T, strict=True))
        names = [f"{band_name(band)} evidence" for band in self.bands]
        return dict(zip(names, outputs[:, 0].T, strict=True))

    def _patterns(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Return the covariance of each channel's log power with the output (Haufe et al. 2014).

        Two classes have a pattern for each of the bands that count most, and more classes have one
        each. The power is taken after whitening, which sharpens the patterns.
        """
        outputs = self._band_outputs(self.person_.trained)
        power = in_batches(self.person_.whitened_log_power, X)
        patterns = np.full((*outputs.shape[1:], len(self.sites)), np.nan)
        patterns[..., self.picks] = np.einsum("tob,tbc->obc", outputs, power) / len(X)
        if len(self.classes_) > 2:
            return dict(zip(self._contrast_names(), patterns.sum(axis=1), strict=True))
        strongest = np.argsort(-outputs[:, 0].std(axis=0))[:_MOST_BAND_PATTERNS]
        return {f"{band_name(self.bands[i])} power": patterns[0, i] for i in strongest}
