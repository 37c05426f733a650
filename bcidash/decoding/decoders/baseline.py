"""The textbook classifier of windows (Blankertz and others 2008), which the baselines slide."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcidash.decoding.models.csp import CSP
from bcidash.decoding.models.estimator import log_power
from bcidash.decoding.models.lda import LDA

#: With more channels than this, CSP reduces them.
_MAX_CHANNELS = 6


def _covariances(windows: np.ndarray) -> np.ndarray:
    """Return each window's sums of products, with a small ridge."""
    covariances = (windows @ windows.mT).astype(float)
    diagonals = np.einsum("wcc->wc", covariances)  # a view
    diagonals += 1e-4 * diagonals.mean(axis=1, keepdims=True) + 1e-12
    return covariances


class _CSPAgainstRest(TransformerMixin, BaseEstimator):
    """Four CSP filters for the class −1 against rest (0), and four for the class +1."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.csps_ = [CSP(4).fit(X[y != other], y[y != other]) for other in (1, -1)]
        self.patterns_ = [row for csp in self.csps_ for row in list(csp.patterns_.values())[:2]]
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.hstack([csp.transform(X) for csp in self.csps_])


def baseline_classifier(n_channels: int, *, with_rest: bool) -> tuple[Pipeline, str]:
    """Return the classifier and its name. `with_rest` makes rest a third class."""
    lda = LDA(shrink=True)
    lda_name = "three-class LDA" if with_rest else "LDA"
    if n_channels <= _MAX_CHANNELS:
        return make_pipeline(FunctionTransformer(log_power), lda), f"Log band power and {lda_name}"
    csp = _CSPAgainstRest() if with_rest else CSP(6)
    csp_name = "CSP of each class against rest (4 filters each)" if with_rest else "CSP (6 filters)"
    return make_pipeline(FunctionTransformer(_covariances), csp, lda), f"{csp_name} and {lda_name}"
