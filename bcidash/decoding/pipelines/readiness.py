"""The decision of the `movement` decoder as scikit-learn steps, for epochs before a movement."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin

from bcidash._paradigm import Interval
from bcidash.decoding.decoders import movement, signals


class SlowWaveAndRhythm(TransformerMixin, BaseEstimator):
    """Trials to (n_trials, 2 + n_channels, n_channels): the slow wave, and then the covariance.

    It learns nothing. Without `with_slow`, the slow wave is left at 0, and only `band` counts.
    """

    def __init__(self, sfreq: float, samples: slice, band: Interval, with_slow: bool) -> None:
        self.sfreq, self.samples, self.band, self.with_slow = sfreq, samples, band, with_slow

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        windows = np.asarray(X)[..., self.samples].astype(float)
        slow = movement.slow_wave(windows).reshape(len(windows), 2, -1)
        if not self.with_slow:
            slow[:] = 0
        return np.hstack([slow, movement.rhythm(windows, self.sfreq, self.band)])


def _split(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return X[:, :2].reshape(len(X), -1), X[:, 2:]


class Readiness(ClassifierMixin, BaseEstimator):
    """Classify what `SlowWaveAndRhythm` gives for `band` into two classes."""

    def __init__(self, band: Interval) -> None:
        self.band = band

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, signs = signals.two_classes(y)
        self.stack_ = movement.Stack(*_split(X))
        self.stack_.fit(signs)
        self.patterns_ = {k: v for k, v in self.stack_.patterns(self.band).items() if v.any()}
        return self

    def named_features(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """The slow wave's part of the decision, and the rhythm's."""
        slow, covariances = _split(X)
        parts = self.stack_.parts(slow, self.stack_.vectors(covariances))
        names = "slow shift evidence", f"{signals.band_name(self.band)} evidence"
        return dict(zip(names, parts, strict=True))

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """(n_trials,), negative for the first class."""
        return np.sum(list(self.named_features(X).values()), axis=0)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[(self.decision_function(X) > 0).astype(int)]

    def shuffled_decisions(
        self, train: np.ndarray, label_sets: np.ndarray, test: np.ndarray
    ) -> np.ndarray:
        """(n_sets, n_test): `fit` and `decision_function` for each set of labels, but quicker."""
        stack, (slow, covariances), decisions = movement.Stack(*_split(train)), _split(test), []
        vectors = stack.vectors(covariances)
        for y in label_sets:
            stack.fit(signals.two_classes(y)[1])
            decisions.append(stack.parts(slow, vectors).sum(axis=0))
        return np.array(decisions)
