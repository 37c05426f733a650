"""Fitting any scikit-learn classifier to windows of signal, and reading its answers."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from bcidash.core.errors import DataError
from bcidash.decoding.models.registry import estimator_name


def log_power(windows: np.ndarray) -> np.ndarray:
    """Return the log of the variance along the last axis."""
    return np.log(windows.var(axis=-1, dtype=float) + 1e-20)


def two_classes(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the two values in `y`, sorted, and `y` recoded as −1 and +1."""
    classes, indices = np.unique(y, return_inverse=True)
    if len(classes) != 2:
        raise ValueError(f"This classifier tells two classes apart, but it got {len(classes)}.")
    return classes, 2.0 * indices - 1


def _first_method(model: Any, methods: tuple[str, ...]) -> str:
    """Return the first of `methods` that the model has."""
    for method in methods:
        if hasattr(model, method):
            return method
    raise DataError(
        f"The classifier {estimator_name(model)} has no decision_function, predict_proba or "
        "predict method. Pass a classifier that has one of them."
    )


def _answer(model: Any, method: str, X: np.ndarray, n_classes: int) -> np.ndarray:
    """Call a method of the model, and check that it gives one answer for each row of `X`.

    The result is (n,) for a single value, and (n, n_classes) for a value for each class.
    """
    values = np.asarray(getattr(model, method)(X), float)
    shapes: list[tuple[int, ...]] = [(len(X), n_classes)]
    if n_classes == 2 or method == "predict":
        shapes = [(len(X),), *shapes, (len(X), 1)]
    is_valid = values.shape in shapes
    if is_valid and values.shape[1:] == X.shape[2:] == (n_classes,) and hasattr(model, "predict"):
        # The windows have as many samples as there are classes, so only `predict` can show
        # whether the columns are classes or samples.
        is_valid = np.size(model.predict(X)) == len(X)
    if not is_valid:
        raise DataError(
            f"The classifier {estimator_name(model)} must give one answer for each trial or "
            f"window, but for {len(X)} of them its {method} method returned an array of shape "
            f"{values.shape}. Use a classifier that combines the samples of a window into one "
            f"decision among the {n_classes} classes."
        )
    return values[:, 0] if values.shape[1:] == (1,) else values


def decide(model: Any, X: np.ndarray, n_classes: int | None = None) -> np.ndarray:
    """Return the decisions of any classifier that was fitted to the labels 0 … n_classes − 1.

    With two classes the result is (n,), and negative for class 0. With more it is
    (n, n_classes), and largest for the predicted class.
    """
    n_classes = n_classes or len(getattr(model, "classes_", (0, 1)))
    if n_classes > 2:
        # Probabilities come first, because raw class scores cannot be compared between trials.
        method = _first_method(model, ("predict_proba", "decision_function", "predict"))
        values = _answer(model, method, X, n_classes)
        is_label = values.ndim == 1
        return (values[:, None] == np.arange(n_classes)).astype(float) if is_label else values
    method = _first_method(model, ("decision_function", "predict_proba", "predict"))
    values = _answer(model, method, X, n_classes)
    if values.ndim == 2:
        return values[:, 1] - values[:, 0]
    return values if method == "decision_function" else values - 0.5


class UserEstimator(ClassifierMixin, BaseEstimator):
    """Fit a copy of `estimator` to windows of signal, (n_windows, n_channels, n_times).

    If the estimator accepts only a table of features, it gets each channel's log power instead,
    and `on_table_` is True.
    """

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, windows: np.ndarray, labels: np.ndarray) -> Self:
        """Fit `estimator_`. The estimator that the user passed stays as it was."""
        self.classes_ = np.unique(labels)
        self.on_table_ = False
        self.estimator_ = clone(self.estimator, safe=False)
        try:
            self.estimator_.fit(windows, labels)
        except ValueError as error:
            if "dim" not in str(error):  # scikit-learn says "Found array with dim 3"
                raise
            self.on_table_ = True
            self.estimator_ = clone(self.estimator, safe=False)
            self.estimator_.fit(log_power(windows), labels)
        return self

    @property
    def input_description(self) -> str:
        """A sentence that says what the fitted estimator was given."""
        if self.on_table_:
            return (
                "The classifier was given the log power of each channel, because it did not "
                "accept the signal as an array of (windows, channels, samples)."
            )
        return "The classifier was given the signal as an array of (windows, channels, samples)."

    def _input(self, windows: np.ndarray) -> np.ndarray:
        return log_power(windows) if self.on_table_ else windows

    def decision_function(self, windows: np.ndarray) -> np.ndarray:
        """Return the decisions, as `decide` does."""
        return decide(self.estimator_, self._input(windows), len(self.classes_))

    def predict(self, windows: np.ndarray) -> np.ndarray:
        """Return the predicted class of each window."""
        decision = self.decision_function(windows)
        if decision.ndim == 1:
            return self.classes_[(decision > 0).astype(int)]
        return self.classes_[decision.argmax(axis=1)]

    def feedback(self, windows: np.ndarray) -> np.ndarray:
        """Return a value from −1 to +1 for each window, after a fit to the labels −1 and +1.

        It is P(+1) − P(−1) if the estimator gives probabilities. Rest may be a third class, 0.
        """
        method = _first_method(self.estimator_, ("predict_proba", "decision_function", "predict"))
        values = _answer(self.estimator_, method, self._input(windows), len(self.classes_))
        if values.ndim == 2:
            values = values[:, -1] - values[:, 0]
        elif method == "predict_proba":
            values = 2 * values - 1
        return np.tanh(values) if method == "decision_function" else np.clip(values, -1, 1)
