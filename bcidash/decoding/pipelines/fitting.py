"""Fitting a pipeline again and again on the same trials, with its first step done once.

Besides scikit-learn's methods, the step after the first may have:

- `fit_others([(features, labels), …])`, to learn from other people once, before all folds.
  Without it their trials are pooled with the training trials.
- `shuffled_decisions(features, label_sets, tested_features)`, a quicker `decisions`.
- `patterns_` and `named_features(features)`, dictionaries by name, once it is fitted.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from bcidash.analysis.threads import one_thread
from bcidash.decoding.folds import Refit
from bcidash.decoding.matching import Matched

_BATCH_VALUES = 2**20


def decide(model: Any, features: np.ndarray) -> np.ndarray:
    """(n_trials,) from any classifier of 0 and 1; negative means 0."""
    for method, middle in (("decision_function", 0), ("predict_proba", 0.5), ("predict", 0.5)):
        if hasattr(model, method):
            values = np.asarray(getattr(model, method)(features), float).reshape(len(features), -1)
            return values[:, 1] - values[:, 0] if values.shape[1] == 2 else values[:, 0] - middle
    raise TypeError(f"{type(model).__name__} has no decision_function, predict_proba or predict")


def _shrunk_scatter(noise: np.ndarray) -> np.ndarray:
    """noise.T @ noise, with its correlations shrunk as by Ledoit and Wolf (2004)."""
    n, scatter = len(noise), noise.T @ noise
    scaled = noise / np.sqrt(np.maximum(scatter.diagonal() / n, 1e-300))
    correlation = scaled.T @ scaled / n
    spread = np.sum(np.sum(scaled**2, axis=1) ** 2) / n**2 - np.sum(correlation**2) / n
    off_diagonal = 1 - np.eye(len(scatter))
    distance = np.sum((correlation * off_diagonal) ** 2)
    return scatter * (1 - off_diagonal * np.clip(spread / max(distance, 1e-12), 0, 1))


def discriminant(
    values: np.ndarray, is_second: np.ndarray, *, shrink: bool = False
) -> tuple[np.ndarray, float]:
    """Fisher's weights and bias for (n_trials, n_features), which give the log odds."""
    classes = values[~is_second], values[is_second]
    first, second = (members.mean(axis=0) for members in classes)
    noises = classes[0] - first, classes[1] - second
    scatter = sum(_shrunk_scatter(noise) if shrink else noise.T @ noise for noise in noises)
    weights = np.linalg.lstsq(scatter / len(values), second - first, rcond=1e-8)[0]
    return weights, float(
        np.log(len(classes[1]) / len(classes[0])) - (first + second) @ weights / 2
    )


def transformed(
    trials: Matched, work: Callable[[np.ndarray], list[np.ndarray]]
) -> list[np.ndarray]:
    """The arrays that `work` makes of the whole trials. It gets a few at a time, as float32."""
    size = max(_BATCH_VALUES // (len(trials.train.good) * len(trials.train.offsets)), 1)
    count, found = len(trials.rows), list[np.ndarray]()
    for start in range(0, count, size):
        parts = work(trials.trials(slice(start, start + size), dtype=np.float32))
        found = found or [np.empty((count, *part.shape[1:]), part.dtype) for part in parts]
        for whole, part in zip(found, parts, strict=True):
            whole[start : start + size] = part
    return found


def zero_one(labels: np.ndarray) -> np.ndarray:
    return (labels > 0).astype(np.int64)


class Fitter:
    """Labels are −1 and +1 here, and features are what `features` gives."""

    def __init__(self, pipeline: Any, unsupervised: int, others: Sequence[Matched] = ()) -> None:
        self.pipeline, self.unsupervised = pipeline, unsupervised
        self.steps = [step for _, step in pipeline.steps[1:]]
        self.pool = [(self.features(other), zero_one(other.labels)) for other in others]
        if others and hasattr(self.steps[0], "fit_others"):
            self.steps[0].fit_others(self.pool)
            self.pool = []

    def features(self, trials: Matched) -> np.ndarray:
        return transformed(trials, lambda batch: [self.pipeline[0].transform(batch)])[0]

    def _pooled(self, features: np.ndarray, label_sets: np.ndarray) -> tuple[np.ndarray, ...]:
        if not self.pool:
            return features, zero_one(label_sets)
        more, labels = map(np.concatenate, zip(*self.pool, strict=True))
        label_sets = np.hstack([zero_one(label_sets), np.tile(labels, (len(label_sets), 1))])
        return np.concatenate([features, more]), label_sets

    @one_thread(with_scipy=True)
    def fitted(self, features: np.ndarray, labels: np.ndarray) -> Any:
        """The whole pipeline, fitted. It takes whole trials, and its labels are 0 and 1."""
        features, (labels,) = self._pooled(features, labels[None])
        pipeline = deepcopy(self.pipeline)
        pipeline[1:].fit(features, labels)
        return pipeline

    def refitter(self, features: np.ndarray) -> Refit:
        """`decisions` for folds of these trials."""
        return lambda label_sets, fit, held: self.decisions(
            features[fit], label_sets, features[held]
        )

    @one_thread(with_scipy=True)
    def decisions(
        self, features: np.ndarray, label_sets: np.ndarray, tested: np.ndarray
    ) -> np.ndarray:
        """(n_sets, n_tested): the decisions after a fit to each row of `label_sets`."""
        features, label_sets = self._pooled(features, label_sets)
        if len(label_sets) > 1 and hasattr(self.steps[0], "shuffled_decisions"):
            return deepcopy(self.steps[0]).shuffled_decisions(features, label_sets, tested)
        for step in deepcopy(self.steps[: self.unsupervised]):
            features, tested = step.fit_transform(features), step.transform(tested)
        found = []
        for labels in label_sets:
            *transformers, classifier = deepcopy(self.steps[self.unsupervised :])
            known, new = features, tested
            for step in transformers:
                known, new = step.fit_transform(known, labels), step.transform(new)
            found.append(decide(classifier.fit(known, labels), new))
        return np.array(found)
