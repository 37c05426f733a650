"""What a fitted pipeline relies on: its spatial patterns, and its two strongest features."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bcidash.decoding.matching import Matched
from bcidash.decoding.pipelines.fitting import Fitter
from bcidash.decoding.result import Learned

_MOST_PATTERNS = 4


@dataclass(frozen=True)
class Points:
    """Trials as points in the plane of two features."""

    #: (n_trials, 2).
    values: np.ndarray
    #: Each trial's row in its recording's `trials`.
    rows: np.ndarray
    #: Each trial's class index, or `UNKNOWN`.
    labels: np.ndarray
    #: Each trial's entry in its recording's `trial_indices`.
    trial_indices: np.ndarray


@dataclass(frozen=True)
class Features:
    """The two features that each separate the training trials best."""

    names: tuple[str, str]
    #: The features were fitted to these trials, so they are better separated than new ones.
    train: Points
    test: Points | None
    #: An LDA of these two features alone; the pipeline itself may use more. With two classes,
    #: `values @ weights + bias` is positive for the second. With more, `weights` is (n_classes, 2)
    #: and the largest of `values @ weights.T + bias` wins.
    weights: np.ndarray
    bias: np.ndarray


def _explained_variance(values: np.ndarray, labels: np.ndarray) -> float:
    """Return the share of the variance that lies between the classes: r², for two classes."""
    class_means = np.bincount(labels, values) / np.bincount(labels)
    return float(class_means[labels].var() / (values.var() or 1))


class FinalFit:
    """The pipeline fitted to all training trials. The fit is made when it is first needed."""

    def __init__(self, fitter: Fitter, train: Matched, test: Matched | None) -> None:
        self.fitter = fitter
        self.train = train
        self.test = test
        self.train_features = fitter.features(train)
        self.test_features = self.train_features[:0] if test is None else fitter.features(test)

    @cached_property
    def model(self) -> Any:
        return self.fitter.fitted(self.train_features, self.train.labels)

    def decide(self, features: np.ndarray) -> np.ndarray:
        """Return the model's decisions for the output of its first step."""
        from bcidash.decoding.models.estimator import decide

        return decide(self.model[1:], features, len(self.train.rec.classes))

    def _channel_power(self, features: np.ndarray) -> np.ndarray | None:
        """Return each channel's log power, if `features` are that, covariances or windows."""
        if features.ndim > 3 or features.shape[1] != len(self.train.rec.good):
            return None
        if features.ndim == 2:
            return features
        if features.shape[1] == features.shape[2] and np.allclose(features[0], features[0].T):
            return np.log(features.diagonal(0, 1, 2))
        return np.log(features.var(axis=-1) + 1e-20)

    def _named(self, features: np.ndarray) -> dict[str, np.ndarray]:
        """Return the model's own features by name; or else each channel's log power, if known."""
        if hasattr(self.model[1], "named_features"):
            return self.model[1].named_features(features)
        rec = self.train.rec
        power = self._channel_power(features)
        if power is None:
            return {}
        return {f"Log power at {rec.ch_names[i]}": power[:, j] for j, i in enumerate(rec.good)}

    @cached_property
    def _ranked(self) -> dict[str, np.ndarray]:
        """The features of the training trials, beginning with the one that separates best."""
        named = self._named(self.train_features)
        labels = self.train.labels
        return dict(sorted(named.items(), key=lambda item: -_explained_variance(item[1], labels)))

    @cached_property
    def features(self) -> Features | None:
        """The two strongest features; None if fewer than two are known."""
        from bcidash.decoding.models.lda import fit_lda

        if len(self._ranked) < 2:
            return None
        first, second, *_ = self._ranked

        def points(named: dict[str, np.ndarray], trials: Matched) -> Points:
            values = np.column_stack([named[first], named[second]])
            return Points(values, trials.rows, trials.labels, trials.rec.trial_indices[trials.rows])

        train = points(self._ranked, self.train)
        test = None if self.test is None else points(self._named(self.test_features), self.test)
        return Features((first, second), train, test, *fit_lda(train.values, train.labels))

    def _power_patterns(self) -> dict[str, np.ndarray]:
        """Return how each channel's log power covaries with the decision (Haufe et al. 2014)."""
        classes = self.train.rec.classes
        power = self._channel_power(self.train_features)
        if power is None:
            return {}
        decision = self.decide(self.train_features).reshape(len(power), -1)
        patterns = (decision - decision.mean(axis=0)).T @ power
        names = classes[1:] if len(classes) == 2 else classes
        return {
            f"Log power: + {name}": values for name, values in zip(names, patterns, strict=True)
        }

    @cached_property
    def learned(self) -> Learned:
        """The strongest spatial patterns, each scaled to a peak of ±1."""
        rec = self.train.rec
        found = getattr(self.model[1], "patterns_", None)
        if isinstance(found, dict):
            strongest_first = [name for name in self._ranked if name in found]
            found = {name: found[name] for name in [*strongest_first, *found]}
        else:
            found = self._power_patterns()
        patterns = {}
        for name, values in list(found.items())[: max(_MOST_PATTERNS, len(rec.classes))]:
            patterns[name] = np.full(len(rec.ch_names), np.nan)
            patterns[name][rec.good] = values / (np.nanmax(np.abs(values)) or 1)
        return Learned(patterns)
