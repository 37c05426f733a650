"""Linear discriminant analysis of two classes, for the thousands of fits in a grid or a null."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from bcidash.decoding.pipelines.fitting import discriminant


class LDA(ClassifierMixin, BaseEstimator):
    """It equals scikit-learn's, whose checks of its input take ten times as long as the fit."""

    def __init__(self, shrink: bool = False) -> None:
        self.shrink = shrink

    def fit(self, features: np.ndarray, labels: np.ndarray) -> Self:
        self.classes_ = np.unique(labels)
        is_second = labels == self.classes_[1]
        self.coef_, self.intercept_ = discriminant(features, is_second, shrink=self.shrink)
        return self

    def decision_function(self, features: np.ndarray) -> np.ndarray:
        return features @ self.coef_ + self.intercept_

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.classes_[(self.decision_function(features) > 0).astype(int)]
