"""The features of the default pipeline: tangent-space vectors, weighted by each spatial prior."""

from collections.abc import Callable

import numpy as np

from bcidash.decoding.models import covariance
from bcidash.decoding.models.motor_areas import Prior

#: Added to each channel's power, as a share of the median channel's.
_RIDGE = 0.04
_BATCH_VALUES = 2**18


def frobenius_norm(matrices: np.ndarray) -> np.ndarray:
    """Return the norm of each matrix as (…, 1, 1). It is never 0, so it can be divided by."""
    return np.linalg.norm(matrices, axis=(-2, -1), keepdims=True) + np.float32(1e-12)


def batches(trials: np.ndarray) -> list[np.ndarray]:
    """Split trials into views that are small enough for temporary copies not to matter."""
    return np.array_split(trials, min(1 + trials.size // _BATCH_VALUES, len(trials) or 1))


def in_batches(work: Callable[[np.ndarray], np.ndarray], trials: np.ndarray) -> np.ndarray:
    """Return `work(trials)`, computed a few trials at a time to save memory."""
    return np.concatenate([work(batch) for batch in batches(trials)])


class TangentFeatures:
    """Maps one person's band covariances to a feature vector for each prior. It uses no labels.

    The map is fitted to the covariances that it is made from, (n_trials, n_bands, n, n):

    1. Each covariance C becomes log(W C W), where W whitens their mean (Barachant and others 2012).
    2. That is centred, and weighted by the prior.
    3. Each band is scaled to a norm of 1, so that a trial of high amplitude counts like any other.
    4. The vectors are centred again, and scaled to a mean squared norm of 1.
    """

    def __init__(self, covariances: np.ndarray, priors: list[Prior]) -> None:
        self.priors = priors
        reference = robust_mean(covariances)
        self.ridge = covariance.ridge_for(reference, _RIDGE)
        self.whiten = covariance.whitener(reference + self.ridge)
        tangents = in_batches(self._tangents, covariances)
        self.centre = tangents.mean(axis=0)
        features = self._weighted(tangents)
        self.mean = features.mean(axis=1, keepdims=True)
        features -= self.mean
        self.size = np.array([frobenius_norm(one) for one in features]) / len(tangents) ** 0.5
        features /= self.size
        #: (n_priors, n_trials, n_features): the features of the trials that it was made from.
        self.trained = features

    def _tangents(self, covariances: np.ndarray) -> np.ndarray:
        return covariance.tangent(covariances + self.ridge, self.whiten).astype(np.float32)

    def _weighted(self, tangents: np.ndarray) -> np.ndarray:
        weighted = np.empty((len(self.priors), *tangents.shape), np.float32)
        for of_prior, prior in zip(weighted, self.priors, strict=True):
            for out, batch in zip(batches(of_prior), batches(tangents), strict=True):
                out[:] = prior.contrast(batch - self.centre)
                out /= frobenius_norm(out)
        return weighted.reshape(len(self.priors), len(tangents), -1)

    def features(self, covariances: np.ndarray) -> np.ndarray:
        """Return the features of a batch of other trials, (n_priors, n_trials, n_features)."""
        features = self._weighted(self._tangents(covariances))
        features -= self.mean
        features /= self.size
        return features

    def whitened_log_power(self, covariances: np.ndarray) -> np.ndarray:
        """Return each channel's log power after whitening, (n_trials, n_bands, n_channels)."""
        return np.log((self.whiten @ (covariances + self.ridge) * self.whiten).sum(axis=-1))


def robust_mean(covariances: np.ndarray) -> np.ndarray:
    """Average the trials' covariances at equal power, and scale the mean to the median power."""
    power = covariance.mean_power(covariances).astype(float) + 1e-30
    mean = np.einsum("tbij,tb->bij", covariances, 1 / power[..., 0, 0]) / len(covariances)
    return mean * np.median(power, axis=0)
