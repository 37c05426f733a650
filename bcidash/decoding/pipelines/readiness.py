"""The default pipeline for trials before a movement: the `movement` decoder's last decision."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import Pipeline

from bcidash.core.paradigm import Interval
from bcidash.decoding.models import movement
from bcidash.decoding.models.bands import band_name, below_nyquist
from bcidash.decoding.models.estimator import two_classes
from bcidash.decoding.pipelines.first_steps import FirstStep
from bcidash.decoding.pipelines.motor_regression import contrast_name
from bcidash.decoding.pipelines.setting import SLOW_WAVE_HZ, Setting


class SlowWaveAndRhythm(FirstStep):
    """Turn trials into (n_trials, 2 + n_channels, n_channels): the slow wave, then the covariance.

    Without `with_slow`, the slow wave is left at 0, and only the covariance in `band` counts.
    """

    def __init__(
        self,
        sfreq: float,
        samples: slice,
        band: Interval,
        with_slow: bool,
        n_channels: int | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.samples = samples
        self.band = band
        self.with_slow = with_slow
        self.n_channels = n_channels

    def extract(self, trials: np.ndarray) -> np.ndarray:
        windows = trials[..., self.samples].astype(float)
        slow = movement.slow_wave(windows).reshape(len(windows), 2, -1)
        if not self.with_slow:
            slow[:] = 0
        return np.hstack([slow, movement.rhythm(windows, self.sfreq, self.band)])


def _split(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Take the output of `SlowWaveAndRhythm` apart into slow waves and covariances."""
    return X[:, :2].reshape(len(X), -1), X[:, 2:]


class Readiness(ClassifierMixin, BaseEstimator):
    """Classify the output of `SlowWaveAndRhythm` for `band` into two classes."""

    def __init__(self, band: Interval) -> None:
        self.band = band

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, signs = two_classes(y)
        self.stack_ = movement.Stack(*_split(X))
        self.stack_.fit(signs)
        patterns = self.stack_.patterns(self.band)
        self.patterns_ = {name: values for name, values in patterns.items() if values.any()}
        return self

    def named_features(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Return the slow wave's part of the decision, and the rhythm's."""
        slow, covariances = _split(X)
        of_slow, of_rhythm = self.stack_.parts(slow, self.stack_.vectors(covariances))
        return {"slow shift evidence": of_slow, f"{band_name(self.band)} evidence": of_rhythm}

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return (n_trials,), negative for the first class."""
        return np.sum(list(self.named_features(X).values()), axis=0)

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[(self.decision_function(X) > 0).astype(int)]

    def shuffled_decisions(
        self, train: np.ndarray, label_sets: np.ndarray, test: np.ndarray
    ) -> np.ndarray:
        """Return the decisions on `test` after a fit to each set of labels, (n_sets, n_test).

        It equals `fit` and `decision_function`, but computes the features only once.
        """
        stack = movement.Stack(*_split(train))
        slow, covariances = _split(test)
        vectors = stack.vectors(covariances)
        decisions = []
        for labels in label_sets:
            stack.fit(two_classes(labels)[1])
            decisions.append(stack.parts(slow, vectors).sum(axis=0))
        return np.array(decisions)


class MulticlassReadiness(ClassifierMixin, BaseEstimator):
    """A `Readiness` for each class, which sets it against the others."""

    def __init__(self, band: Interval, class_names: Sequence[str]) -> None:
        self.band = band
        self.class_names = class_names

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_ = np.unique(y)
        self.models_ = {
            contrast_name(name): Readiness(self.band).fit(X, y == label)
            for name, label in zip(self.class_names, self.classes_, strict=True)
        }
        # Each model's first pattern is that of the slow wave, if it has one.
        self.patterns_ = {
            name: next(iter(model.patterns_.values())) for name, model in self.models_.items()
        }
        return self

    def named_features(self, X: np.ndarray) -> dict[str, np.ndarray]:
        """Return each class's output."""
        return {name: model.decision_function(X) for name, model in self.models_.items()}

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        """Return (n_trials, n_classes)."""
        return np.column_stack(list(self.named_features(X).values()))

    def predict(self, X: np.ndarray) -> np.ndarray:
        return self.classes_[self.decision_function(X).argmax(axis=1)]


def readiness_pipeline(setting: Setting, samples: slice) -> Pipeline:
    """Return the pipeline for these samples of each trial."""
    band = setting.band or below_nyquist((movement.BAND,), setting.sfreq)[0]
    with_slow = setting.band is None or setting.band[0] < SLOW_WAVE_HZ
    summary = SlowWaveAndRhythm(setting.sfreq, samples, band, with_slow, setting.n_channels)
    has_two_classes = len(setting.classes) == 2
    model = Readiness(band) if has_two_classes else MulticlassReadiness(band, setting.classes)
    return Pipeline([("summary", summary), ("model", model)])
