"""The textbook pipelines with CSP or band power, and the one around a user's estimator."""

from itertools import pairwise
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline

from bcidash.decoding.models.csp import CSP
from bcidash.decoding.models.estimator import UserEstimator
from bcidash.decoding.models.lda import LDA
from bcidash.decoding.pipelines.first_steps import BandCovariances, Covariances, LogPower, Windows
from bcidash.decoding.pipelines.setting import Setting

#: The range of the filter bank, and the width of each of its bands, in Hz.
_BANK = (4.0, 40.0)
_BAND_WIDTH = 4
_FILTERS_PER_BAND = 4
_FEATURES_PER_CLASS = 4


def csp_lda(setting: Setting) -> Pipeline:
    return make_pipeline(Covariances.of(setting), CSP(), LDA())


def csp_svm(setting: Setting) -> Pipeline:
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    # With `break_ties`, `predict` agrees with the largest decision value for any number of classes.
    return make_pipeline(Covariances.of(setting), CSP(), StandardScaler(), SVC(break_ties=True))


def filter_bank_csp(setting: Setting) -> Pipeline:
    """After Ang and others (2008), with an F test in place of their mutual information."""
    from sklearn.feature_selection import SelectKBest

    low, high = setting.band or (_BANK[0], min(_BANK[1], 0.45 * setting.sfreq))
    n_bands = max(round((high - low) / _BAND_WIDTH), 1)
    bands = tuple(pairwise(np.linspace(low, high, n_bands + 1).tolist()))
    n_features = n_bands * min(_FILTERS_PER_BAND, setting.n_channels)
    tmin = float(setting.times[0])
    return make_pipeline(
        BandCovariances(setting.sfreq, tmin, setting.window, bands, setting.n_channels),
        CSP(_FILTERS_PER_BAND, tuple(f"{low:.3g}–{high:.3g} Hz" for low, high in bands)),
        SelectKBest(k=min(_FEATURES_PER_CLASS * len(setting.classes), n_features)),
        LDA(shrink=True),
    )


def band_power(setting: Setting) -> Pipeline:
    return make_pipeline(LogPower.of(setting), LDA(shrink=True))


def user_estimator(setting: Setting, estimator: Any) -> Pipeline:
    return make_pipeline(Windows.of(setting), UserEstimator(estimator))
