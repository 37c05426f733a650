"""Fitting a pipeline many times to the same trials, with its first step computed only once.

Besides scikit-learn's methods, the step after the first may have:

- `fit_others([(features, labels), …])`, to learn from other people once, before all folds.
  Without it, their trials are pooled with the training trials.
- `shuffled_decisions(features, label_sets, tested_features)`, a quicker `Fitter.decisions`.
- `patterns_` and `named_features(features)`, dictionaries by name, once it is fitted.
"""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np

from bcidash.analysis.threads import one_thread
from bcidash.decoding.folds import Refit
from bcidash.decoding.matching import Matched

_BATCH_VALUES = 2**20


@one_thread(with_scipy=True)
def extract_features(trials: Matched, first_steps: Sequence[Any]) -> list[np.ndarray]:
    """Return each first step's features of the trials. They are read a few at a time."""
    n_trials = len(trials.rows)
    values_per_trial = len(trials.train.good) * len(trials.train.offsets)
    batch_size = max(_BATCH_VALUES // values_per_trial, 1)
    features: list[np.ndarray] = []
    for start in range(0, n_trials, batch_size):
        rows = slice(start, start + batch_size)
        batch = trials.trials(rows, dtype=np.float32)
        parts = [step.extract(batch) for step in first_steps]
        if not features:
            features = [np.empty((n_trials, *part.shape[1:]), part.dtype) for part in parts]
        for whole, part in zip(features, parts, strict=True):
            whole[rows] = part
    return features


class Fitter:
    """Fits copies of a pipeline. Labels are class indices, and features come from `features`.

    Parameters
    ----------
    pipeline
        The unfitted scikit-learn `Pipeline`.
    unsupervised
        How many steps after the first need no labels.
    others
        Trials of other people, which every fit also learns from.
    """

    def __init__(self, pipeline: Any, unsupervised: int, others: Sequence[Matched] = ()) -> None:
        self.pipeline = pipeline
        self.unsupervised = unsupervised
        self.n_others = len(others)
        #: What a user's estimator was given in the latest fit, as a sentence; otherwise empty.
        self.input_description = ""
        self.steps = [step for _, step in pipeline.steps[1:]]
        #: The features and labels that are added to the training trials of every fit.
        self.pool = [(self.features(other), other.labels) for other in others]
        if others and hasattr(self.steps[0], "fit_others"):
            self.steps[0].fit_others(self.pool)
            self.pool = []

    def features(self, trials: Matched) -> np.ndarray:
        """Return the output of the pipeline's first step for these trials."""
        return extract_features(trials, [self.pipeline[0]])[0]

    def _pooled(
        self, features: np.ndarray, label_sets: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Append the trials of `pool` to the features and to each set of labels."""
        if self.pool:
            more_features, more_labels = zip(*self.pool, strict=True)
            features = np.concatenate([features, *more_features])
            repeated = np.tile(np.concatenate(more_labels), (len(label_sets), 1))
            label_sets = np.hstack([label_sets, repeated])
        return features, label_sets.astype(np.int64)

    @one_thread(with_scipy=True)
    def fitted(self, features: np.ndarray, labels: np.ndarray) -> Any:
        """Return a fitted copy of the whole pipeline, which takes whole trials."""
        features, label_sets = self._pooled(features, labels[None])
        pipeline = deepcopy(self.pipeline)
        pipeline[1:].fit(features, label_sets[0])
        self.input_description = getattr(pipeline[-1], "input_description", "")
        return pipeline

    def refitter(self, features: np.ndarray) -> Refit:
        """Return a function that gives the `decisions` for a fold of these trials."""

        def refit(label_sets: np.ndarray, fit: np.ndarray, held: np.ndarray) -> np.ndarray:
            return self.decisions(features[fit], label_sets, features[held])

        return refit

    @one_thread(with_scipy=True)
    def decisions(
        self, features: np.ndarray, label_sets: np.ndarray, tested: np.ndarray
    ) -> np.ndarray:
        """Return the decisions on `tested` after a fit to each row of `label_sets`.

        They are (n_sets, n_tested) for two classes, and (n_sets, n_tested, n_classes) for more.
        """
        from bcidash.decoding.models.estimator import decide

        features, label_sets = self._pooled(features, label_sets)
        if len(label_sets) > 1 and hasattr(self.steps[0], "shuffled_decisions"):
            return deepcopy(self.steps[0]).shuffled_decisions(features, label_sets, tested)
        for step in deepcopy(self.steps[: self.unsupervised]):
            features = step.fit_transform(features)
            tested = step.transform(tested)
        decisions = []
        for labels in label_sets:
            *transformers, classifier = deepcopy(self.steps[self.unsupervised :])
            train = features
            test = tested
            for step in transformers:
                train = step.fit_transform(train, labels)
                test = step.transform(test)
            classifier.fit(train, labels)
            decisions.append(decide(classifier, test))
            self.input_description = getattr(classifier, "input_description", "")
        return np.array(decisions)
