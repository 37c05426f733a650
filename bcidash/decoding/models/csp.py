"""The pipelines of common spatial patterns."""

from itertools import pairwise
from typing import Self

import numpy as np
from scipy import linalg
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import Pipeline, make_pipeline

from bcidash.decoding.pipelines.features import BandCovariances, Covariances
from bcidash.decoding.pipelines.lda import LDA
from bcidash.decoding.pipelines.setting import Setting

_FILTERS = 6
_BANK, _BANK_STEP, _BANK_FILTERS, _BANK_KEPT = (4.0, 40.0), 4, 4, 8


class CSP(TransformerMixin, BaseEstimator):
    """Log power after the spatial filters whose power differs most between two classes.

    Ramoser, Müller-Gerking and Pfurtscheller (2000). It takes covariances, (n_trials, n_channels,
    n_channels), or those of several bands, named by `bands`, along a second axis. A test holds it
    to pyriemann's, which takes several times as long to fit and a second to import.
    """

    def __init__(self, n_filters: int = _FILTERS, bands: tuple[str, ...] = ()) -> None:
        self.n_filters, self.bands = n_filters, bands

    def fit(self, covariances: np.ndarray, labels: np.ndarray) -> Self:
        members = np.unique(labels)[:, None] == labels  # (2, n_trials)
        shares = members / members.sum(axis=1, keepdims=True)
        means = np.tensordot(shares, _banded(covariances), 1)  # (2, n_bands, n_ch, n_ch)
        filters = []
        for first, second in means.swapaxes(0, 1):
            share_of_second, vectors = linalg.eigh(second, first + second, check_finite=False)
            strongest = np.argsort(-np.abs(share_of_second - 0.5))[: self.n_filters]
            filters.append(vectors[:, strongest].T)
        self.filters_ = np.array(filters)  # (n_bands, n_filters, n_channels)
        patterns = (self.filters_ @ means.sum(axis=0)).reshape(-1, covariances.shape[-1])
        suffixes = [f", {band}" for band in self.bands] or [""]
        names = [f"CSP {i + 1}{suffix}" for suffix in suffixes for i in range(len(filters[0]))]
        self.patterns_ = dict(zip(names, patterns, strict=True))
        return self

    def transform(self, covariances: np.ndarray) -> np.ndarray:
        power = np.vecdot(self.filters_ @ _banded(covariances), self.filters_)
        return np.log(power).reshape(len(covariances), -1)

    def named_features(self, covariances: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self.patterns_, self.transform(covariances).T, strict=True))


def _banded(covariances: np.ndarray) -> np.ndarray:
    return covariances if covariances.ndim == 4 else covariances[:, None]


def with_lda(setting: Setting) -> Pipeline:
    return make_pipeline(Covariances.of(setting), CSP(), LDA())


def with_svm(setting: Setting) -> Pipeline:
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    return make_pipeline(Covariances.of(setting), CSP(), StandardScaler(), SVC())


def filter_bank(setting: Setting) -> Pipeline:
    """After Ang and others (2008), with an F test in place of their mutual information."""
    from sklearn.feature_selection import SelectKBest

    low, high = setting.band or (_BANK[0], min(_BANK[1], 0.45 * setting.sfreq))
    edges = np.linspace(low, high, max(round((high - low) / _BANK_STEP), 1) + 1).tolist()
    bands = tuple(pairwise(edges))
    n_features = len(bands) * min(_BANK_FILTERS, len(setting.electrodes))
    return make_pipeline(
        BandCovariances(setting.sfreq, float(setting.times[0]), setting.window, bands),
        CSP(_BANK_FILTERS, tuple(f"{low:.3g}–{high:.3g} Hz" for low, high in bands)),
        SelectKBest(k=min(_BANK_KEPT, n_features)),
        LDA(shrink=True),
    )
