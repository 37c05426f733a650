"""The pipelines without a spatial filter: band power, and a user's own classifier."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.pipeline import Pipeline, make_pipeline

from bcidash.decoding.pipelines.features import LogPower, Windows, log_power
from bcidash.decoding.pipelines.fitting import decide
from bcidash.decoding.pipelines.lda import LDA
from bcidash.decoding.pipelines.setting import Setting


def band_power(setting: Setting) -> Pipeline:
    return make_pipeline(LogPower.of(setting), LDA(shrink=True))


class Own(ClassifierMixin, BaseEstimator):
    """A copy of `estimator` on windows; or on each channel's log power, if it takes only tables."""

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, windows: np.ndarray, labels: np.ndarray) -> Self:
        self.classes_, self.on_table_ = np.unique(labels), False
        self.estimator_ = clone(self.estimator, safe=False)
        try:
            self.estimator_.fit(windows, labels)
        except ValueError as error:
            if "dim" not in str(error):  # scikit-learn's word when it wants a table
                raise
            self.estimator_, self.on_table_ = clone(self.estimator, safe=False), True
            self.estimator_.fit(log_power(windows), labels)
        return self

    def decision_function(self, windows: np.ndarray) -> np.ndarray:
        return decide(self.estimator_, log_power(windows) if self.on_table_ else windows)

    def predict(self, windows: np.ndarray) -> np.ndarray:
        return self.classes_[(self.decision_function(windows) > 0).astype(int)]


def own(estimator: Any, setting: Setting) -> Pipeline:
    return make_pipeline(Windows.of(setting), Own(estimator))
