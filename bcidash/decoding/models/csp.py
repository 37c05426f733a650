"""Common spatial patterns (CSP): spatial filters whose output power differs between classes.

For the mean covariances A and B of two classes, the filters w solve A w = λ (A + B) w. The
eigenvalue λ is the share of a filter's output power that belongs to A, so the filters with λ
furthest from 1/2 separate best (Ramoser, Müller-Gerking and Pfurtscheller 2000).
"""

from typing import Self

import numpy as np
from scipy import linalg
from sklearn.base import BaseEstimator, TransformerMixin

from bcidash.decoding.models.covariance import mean_power


def csp_filters(
    first: np.ndarray, second: np.ndarray, ridge: float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Return each filter's share of power in `first`, in rising order, and the filters as rows.

    `ridge`, a share of the mean power, is added to both covariances. It keeps the filters away
    from directions with hardly any power (Lotte and Guan 2011).
    """
    if ridge:
        diagonal = (ridge * mean_power(first + second) + 1e-30) * np.eye(len(first))
        first = first + diagonal
        second = second + diagonal
    shares, vectors = linalg.eigh(first, first + second, check_finite=False)
    return shares, vectors.T


def _best_filters(own: np.ndarray, other: np.ndarray, count: int) -> np.ndarray:
    """Return the `count` filters that best separate two covariances, the best one first."""
    shares, filters = csp_filters(own, other)
    return filters[np.argsort(-np.abs(shares - 0.5))[:count]]


def _with_band_axis(covariances: np.ndarray) -> np.ndarray:
    return covariances if covariances.ndim == 4 else covariances[:, None]


class CSP(TransformerMixin, BaseEstimator):
    """Turn covariances into the log power of their CSP filters' outputs.

    It takes (n_trials, n_channels, n_channels), or (n_trials, n_bands, n_channels, n_channels)
    with the bands named by `bands`. Two classes get `n_filters` filters in each band. With more,
    each class is set against the mean of the others, and gets half as many, but at least two.

    A test holds it equal to pyRiemann's, which takes several times as long to fit.
    """

    def __init__(self, n_filters: int = 6, bands: tuple[str, ...] = ()) -> None:
        self.n_filters = n_filters
        self.bands = bands

    def fit(self, covariances: np.ndarray, labels: np.ndarray) -> Self:
        """Learn `filters_`, (n_bands, n_filters, n_channels), and their `patterns_` by name."""
        is_member = np.unique(labels)[:, None] == labels  # (n_classes, n_trials)
        weights = is_member / is_member.sum(axis=1, keepdims=True)
        # (n_classes, n_bands, n_channels, n_channels)
        means = np.tensordot(weights, _with_band_axis(covariances), 1)
        self.filters_ = np.array([self._filters_of(band) for band in means.swapaxes(0, 1)])

        # A pattern shows how a filter's source projects to the channels (Haufe and others 2014).
        patterns = (self.filters_ @ means.sum(axis=0)).reshape(-1, covariances.shape[-1])
        suffixes = [f", {band}" for band in self.bands] or [""]
        numbers = range(1, self.filters_.shape[1] + 1)
        names = [f"CSP {number}{suffix}" for suffix in suffixes for number in numbers]
        self.patterns_ = dict(zip(names, patterns, strict=True))
        return self

    def _filters_of(self, means: np.ndarray) -> np.ndarray:
        """Return the filters of one band, from each class's mean covariance in that band."""
        if len(means) == 2:
            return _best_filters(means[1], means[0], self.n_filters)
        count = max(self.n_filters // 2, 2)
        others = (means.sum(axis=0) - means) / (len(means) - 1)
        pairs = zip(means, others, strict=True)
        return np.vstack([_best_filters(own, other, count) for own, other in pairs])

    def transform(self, covariances: np.ndarray) -> np.ndarray:
        """Return log(wᵀ C w) for each filter w, (n_trials, n_bands · n_filters)."""
        power = np.vecdot(self.filters_ @ _with_band_axis(covariances), self.filters_)
        return np.log(power).reshape(len(covariances), -1)

    def named_features(self, covariances: np.ndarray) -> dict[str, np.ndarray]:
        """Return the columns of `transform` by name."""
        return dict(zip(self.patterns_, self.transform(covariances).T, strict=True))
