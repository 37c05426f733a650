"""A tangent-space classifier that knows beforehand where motor imagery shows on the scalp.

Thirty trials cannot tell which of thousands of covariances matter. A Bayesian linear regression
(Rasmussen and Williams 2006, chapters 2 and 5) needs no more, if its prior says so.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from bcidash._paradigm import Interval
from bcidash.decoding.decoders import linear, motor_areas, signals

#: How likely each of `motor_areas.priors` is beforehand. Most recordings are of the two hands.
_ODDS = {"anywhere": 1, "motor strip": 1, "hand areas": 3}
#: Added to each channel's power, as a share of the median channel's.
_RIDGE = 0.04
#: The labels' noise, as a share of the prior variance of the output.
_NOISE = 1.0
#: How far the weights of other people may be trusted. The person's own trials weigh these up.
_TRUSTS = (0.0, 0.5, 1.0)
_BATCH_VALUES = 2**18


def _length(matrices: np.ndarray) -> np.ndarray:
    return np.linalg.norm(matrices, axis=(-2, -1), keepdims=True) + np.float32(1e-12)


def _batches(trials: np.ndarray) -> list[np.ndarray]:
    return np.array_split(trials, min(1 + trials.size // _BATCH_VALUES, len(trials) or 1))


def _in_batches(work: Callable[[np.ndarray], np.ndarray], trials: np.ndarray) -> np.ndarray:
    """`work(trials)`, whose temporary arrays would be several times the size of all trials."""
    return np.concatenate([work(batch) for batch in _batches(trials)])


class _Person:
    """All that is made of one person's training trials before their labels are looked at."""

    def __init__(self, covariances: np.ndarray, priors: list[motor_areas.Prior]) -> None:
        # Each trial adds its shape to the mean, but not its loudness.
        power = linear.mean_power(covariances).astype(float) + 1e-30
        shape = np.einsum("tbij,tb->bij", covariances, 1 / power[..., 0, 0]) / len(covariances)
        mean = shape * np.median(power, axis=0)
        self.priors, self.ridge = priors, linear.ridge_for(mean, _RIDGE)
        self.whiten = linear.whitener(mean + self.ridge)
        tangents = _in_batches(self._tangents, covariances)
        self.centre = tangents.mean(axis=0)
        features = self._weighted(tangents)
        self.mean = features.mean(axis=1, keepdims=True)
        features -= self.mean
        self.size = np.array([_length(one) for one in features]) / len(tangents) ** 0.5
        features /= self.size
        #: (n_priors, n_trials, n_features), centred, with a mean squared length of 1.
        self.trained = features

    def _tangents(self, covariances: np.ndarray) -> np.ndarray:
        return linear.tangent(covariances + self.ridge, self.whiten).astype(np.float32)

    def _weighted(self, tangents: np.ndarray) -> np.ndarray:
        """Of length 1 in each band, so that a loud trial counts like any other."""
        weighted = np.empty((len(self.priors), *tangents.shape), np.float32)
        for own, prior in zip(weighted, self.priors, strict=True):
            for out, batch in zip(_batches(own), _batches(tangents), strict=True):
                out[:] = prior.contrast(batch - self.centre)
                out /= _length(out)
        return weighted.reshape(len(self.priors), len(tangents), -1)

    def features(self, covariances: np.ndarray) -> np.ndarray:
        """A batch of other trials, in the form of `trained`."""
        features = self._weighted(self._tangents(covariances))
        features -= self.mean
        features /= self.size
        return features


def _sharpened(weights: np.ndarray) -> np.ndarray:
    """Symmetric weights, (..., n_channels, n_channels), averaged with their cube, at their length.

    Few sources carry the effect. As in CSP, the strongest eigenvectors are they, the rest noise.
    """
    unit = weights / _length(weights)
    cube = unit @ unit @ unit
    mean = unit + cube / _length(cube)
    return mean * _length(weights) / _length(mean)


def _regress(
    features: np.ndarray, signs: np.ndarray, expected: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Bayesian regression of label sets, (n_sets, n_trials), on each prior's features.

    `expected`, (n_priors, n_trusts, n_features), are the weights before any label is seen.
    Returns the weights after, (n_priors, n_sets, n_features), averaged over the trusts, and
    the log of each prior's evidence, (n_priors, n_sets), up to a constant.
    """
    n_trials = features.shape[1]
    variances, axes = np.linalg.eigh((features @ features.mT).astype(float))
    variances = (variances + _NOISE)[:, None, None]  # of the labels, along each axis
    centred = signs - signs.mean(axis=1, keepdims=True)
    surprise = centred[:, None] - (expected @ features.mT)[:, None]
    surprise = surprise @ axes[:, None]  # (n_priors, n_sets, n_trusts, n_trials)
    misfit = (surprise**2 / variances).sum(axis=-1) + 1e-30
    evidence = -(np.log(variances).sum(axis=-1) + (n_trials - 1) * np.log(misfit)) / 2
    total = np.logaddexp.reduce(evidence, axis=-1)
    belief = np.exp(evidence - total[..., None])  # (n_priors, n_sets, n_trusts)
    dual = (belief[..., None] * surprise / variances).sum(axis=2) @ axes.mT
    return dual.astype(np.float32) @ features + belief.astype(np.float32) @ expected, total


class MotorPrior(ClassifierMixin, BaseEstimator):
    """Classify band covariances, (n_trials, n_bands, n_picks, n_picks), into two classes.

    There is a regression for each of three priors on where the classes differ. None is chosen:
    they are averaged by how well each foresaw the training labels.

    Parameters
    ----------
    sites
        (n_channels, 2), as in `Recording.sites`; NaN where unknown.
    bands
        The bands in Hz, to name `patterns_` and `named_features` by.
    picks
        The rows of `sites` that the covariances are of.
    """

    def __init__(self, sites: np.ndarray, bands: Sequence[Interval], picks: np.ndarray) -> None:
        self.sites, self.bands, self.picks = sites, bands, picks

    def _person(self, covariances: np.ndarray) -> _Person:
        return _Person(covariances, motor_areas.priors(self.sites[self.picks]))

    def fit_others(self, others: Iterable[tuple[np.ndarray, np.ndarray]]) -> Self:
        """Expect the mean weights of other people, each seen from their own mean covariance."""
        found = []
        for covariances, y in others:
            features = self._person(covariances).trained
            signs = signals.two_classes(y)[1][None]
            found.append(_regress(features, signs, np.zeros_like(features[:, :1]))[0])
        if found:
            self.shared_ = np.mean(found, axis=0)
        return self

    def _weights(self, person: _Person, signs: np.ndarray) -> np.ndarray:
        """(n_priors, n_sets, n_features), each prior's scaled by the belief in it."""
        expected = np.zeros_like(person.trained[:, :1])
        if hasattr(self, "shared_"):
            expected = self.shared_ * np.array(_TRUSTS, np.float32)[:, None]
        weights, evidence = _regress(person.trained, signs, expected)
        evidence += np.log([[_ODDS[prior.name]] for prior in person.priors])
        belief = np.exp(evidence - np.logaddexp.reduce(evidence, axis=0))
        matrices = _sharpened(weights.reshape(*belief.shape, *person.centre.shape))
        return matrices.reshape(weights.shape) * belief[..., None].astype(np.float32)

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, signs = signals.two_classes(y)
        self.person_ = self._person(X)
        self.weights_ = self._weights(self.person_, signs[None])
        self.patterns_ = self._patterns(X)
        del self.person_.trained  # it is larger than X
        return self

    def _patterns(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """How each channel's log power goes with a band's output (Haufe and others 2014).

        They are for the four bands that count most, after whitening, which sharpens them.
        """
        by_band, whiten = self._by_band(self.person_.trained), self.person_.whiten
        ridge = self.person_.ridge
        power = np.log(_in_batches(lambda x: (whiten @ (x + ridge) * whiten).sum(axis=-1), X))
        patterns = np.full((len(self.bands), len(self.sites)), np.nan)
        patterns[:, self.picks] = (by_band[..., None] * power).mean(axis=0)
        strongest = np.argsort(-by_band.std(axis=0))[:4]
        return {f"{signals.band_name(self.bands[i])} power": patterns[i] for i in strongest}

    def _by_band(self, features: np.ndarray) -> np.ndarray:
        """(n_trials, n_bands): each band's part of the decision."""
        shape = len(features), -1, len(self.bands), features.shape[-1] // len(self.bands)
        pair = features.reshape(shape), self.weights_.reshape(shape)
        return np.einsum("ptbf,pobf->tb", *pair, dtype=float)

    def _parts(self, X: np.ndarray) -> np.ndarray:
        return _in_batches(lambda batch: self._by_band(self.person_.features(batch)), X)

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """(n_trials,), negative for the first class."""
        return self._parts(X).sum(axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[(self.decision_function(X) > 0).astype(int)]

    def named_features(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Each band's part of the decision."""
        names = [f"{signals.band_name(band)} evidence" for band in self.bands]
        return dict(zip(names, self._parts(X).T, strict=True))

    def shuffled_decisions(
        self, train: np.ndarray, label_sets: np.ndarray, test: np.ndarray
    ) -> np.ndarray:
        """(n_sets, n_test): `fit` and `decision_function` for each set of labels, but quicker."""
        person = self._person(train)
        weights = self._weights(person, np.where(label_sets == label_sets.max(), 1.0, -1.0))
        parts = [weights @ person.features(batch).mT for batch in _batches(test)]
        return np.concatenate(parts, axis=-1).sum(axis=0, dtype=float)
