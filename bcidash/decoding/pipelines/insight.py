"""What a fitted pipeline relies on: its spatial patterns, and its two strongest features."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bcidash.analysis.statistics import signed_r2
from bcidash.decoding.matching import Matched
from bcidash.decoding.pipelines.fitting import Fitter, decide, discriminant
from bcidash.decoding.result import Learned

_MOST_PATTERNS = 4


@dataclass(frozen=True)
class Points:
    #: (n_trials, 2) the two features.
    values: np.ndarray
    #: Each trial's row in its recording's `trials`, and its label (0 if unknown).
    rows: np.ndarray
    labels: np.ndarray


@dataclass(frozen=True)
class Features:
    """The two features that each separate the training trials best."""

    names: tuple[str, str]
    #: The features were fitted to these trials, so they look better apart than new ones will.
    train: Points
    test: Points | None
    #: LDA's boundary in these two features alone: `values @ weights + bias` is 0 on it, and
    #: positive for the second class. The pipeline itself may use more features.
    weights: np.ndarray
    bias: float


def _channel_power(features: np.ndarray) -> np.ndarray | None:
    """(n_trials, n_channels) log power, if `features` are that, windows or covariances."""
    if features.ndim != 3:
        return features if features.ndim == 2 else None
    if features.shape[1] == features.shape[2] and np.allclose(features[0], features[0].T):
        return np.log(features.diagonal(0, 1, 2))
    return np.log(features.var(axis=-1) + 1e-20)


class FinalFit:
    """The pipeline fitted to all training trials, which is done when something of it is wanted."""

    def __init__(self, fitter: Fitter, train: Matched, test: Matched | None) -> None:
        self.fitter, self.train, self.test = fitter, train, test
        self.known = fitter.features(train)
        self.new = self.known[:0] if test is None else fitter.features(test)

    @cached_property
    def model(self) -> Any:
        return self.fitter.fitted(self.known, self.train.labels)

    def decide(self, features: np.ndarray) -> np.ndarray:
        return decide(self.model[1:], features)

    def _named(self, features: np.ndarray) -> dict[str, np.ndarray]:
        if hasattr(self.model[1], "named_features"):
            return self.model[1].named_features(features)
        rec, power = self.train.rec, _channel_power(features)
        if power is None or power.shape[1] != len(rec.good):
            return {}
        return {f"Log power at {rec.ch_names[i]}": power[:, j] for j, i in enumerate(rec.good)}

    @cached_property
    def _ranked(self) -> dict[str, np.ndarray]:
        """The training trials' features, from the highest r² with the class down."""
        named, labels = self._named(self.known), self.train.labels
        r2 = {name: abs(signed_r2(x[labels < 0], x[labels > 0])) for name, x in named.items()}
        return {name: named[name] for name in sorted(named, key=lambda name: -r2[name])}

    @cached_property
    def features(self) -> Features | None:
        if len(self._ranked) < 2:
            return None
        first, second, *_ = self._ranked
        labels, test = self.train.labels, None
        values = np.column_stack([self._ranked[first], self._ranked[second]])
        if self.test is not None:
            named = self._named(self.new)
            tested = np.column_stack([named[first], named[second]])
            test = Points(tested, self.test.rows, self.test.labels)
        train = Points(values, self.train.rows, labels)
        return Features((first, second), train, test, *discriminant(values, labels > 0))

    @cached_property
    def learned(self) -> Learned:
        """Without patterns of its own: how each channel's power goes with the decision.

        That is the pattern of Haufe and others (2014).
        """
        rec, found = self.train.rec, getattr(self.model[1], "patterns_", None)
        if isinstance(found, dict):
            order = [name for name in self._ranked if name in found]
            found = {name: found[name] for name in [*order, *found]}
        elif (power := _channel_power(self.known)) is not None:
            decision = self.decide(self.known)
            found = {f"Log power: + {rec.classes[1]}": (decision - decision.mean()) @ power}
        patterns = {}
        for name, values in list((found or {}).items())[:_MOST_PATTERNS]:
            patterns[name] = np.full(len(rec.ch_names), np.nan)
            patterns[name][rec.good] = values / (np.nanmax(np.abs(values)) or 1)
        return Learned(patterns)
