"""Recentring a recording on its own trials, so that different people become comparable.

Covariances differ far more between people than between classes. Whitening each recording by its
own mean covariance removes most of that difference (Zanini and others 2018; He and Wu 2020). No
function here gets a label.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from bcidash.decoding.matching import Matched
from bcidash.decoding.models import covariance
from bcidash.decoding.models.bands import broad_band
from bcidash.decoding.pipelines.first_steps import Windows
from bcidash.decoding.pipelines.fitting import extract_features
from bcidash.decoding.pipelines.setting import Setting
from bcidash.decoding.pipelines.tangent_features import robust_mean

#: Whitened signals get this amplitude, so that a classifier still sees the usual size of EEG.
_MICROVOLTS = 10
#: Keeps a re-referenced signal, whose covariance is singular, from being blown up.
_RIDGE = 1e-3


@dataclass(frozen=True)
class WhitenedTrials(Matched):
    """Trials that are multiplied by a matrix, (n_channels, n_channels), as they are read."""

    matrix: np.ndarray

    def trials(
        self, part: slice = slice(None), channels: slice = slice(None), dtype: type = float
    ) -> np.ndarray:
        trials = super().trials(part, dtype=dtype)
        return self.matrix[channels].astype(dtype) @ trials


def whitened(trials: Matched, setting: Setting) -> WhitenedTrials:
    """Return the trials, whitened by their mean covariance in the setting's window and band."""
    band = setting.band or broad_band(trials.train)
    step = Windows(setting.sfreq, float(setting.times[0]), setting.window, band)
    (windows,) = extract_features(trials, [step])
    covariances = (windows @ windows.mT).astype(float) / windows.shape[-1]
    (mean,) = robust_mean(covariances[:, None])
    matrix = _MICROVOLTS * covariance.whitener(mean + covariance.ridge_for(mean, _RIDGE))
    return WhitenedTrials(trials.rec, trials.rows, trials.train, matrix)


def has_spatial_priors(pipeline: Any) -> bool:
    """Return whether this is the default pipeline, which has a set of features for each prior."""
    return hasattr(pipeline[1], "recentred_features")


def recentred_features(
    trials: Matched, pipeline: Any, n_unsupervised: int, setting: Setting
) -> np.ndarray:
    """Return a recording's features, with the trials along the first axis.

    A pipeline that maps covariances to a tangent space does so at this recording's own mean, and
    the features are those after that step. Any other pipeline gets whitened signals.
    """
    if not has_spatial_priors(pipeline) and not n_unsupervised:
        trials = whitened(trials, setting)
    (features,) = extract_features(trials, [pipeline[0]])
    if has_spatial_priors(pipeline):
        return pipeline[1].recentred_features(features).swapaxes(0, 1)
    if n_unsupervised:
        return clone(pipeline[1 : 1 + n_unsupervised]).fit_transform(features)
    return features
