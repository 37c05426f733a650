"""First steps of pipelines. They learn nothing, so one pass over the trials serves all folds."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from scipy import fft
from sklearn.base import BaseEstimator, TransformerMixin

from bcidash._paradigm import Interval
from bcidash.analysis.filters import butterworth
from bcidash.decoding.pipelines.setting import Setting


def band_passed(trials: np.ndarray, band: Interval | None, sfreq: float) -> np.ndarray:
    """A zero-phase fourth-order Butterworth filter along the last axis, mirrored at both ends."""
    if band is None:
        return trials
    n_times = trials.shape[-1]
    cosines = fft.dct(trials - trials[..., :1])
    cosines *= butterworth(np.arange(n_times) * sfreq / (2 * n_times), band, sfreq)
    return fft.idct(cosines, overwrite_x=True)


def shrunk_covariances(windows: np.ndarray) -> np.ndarray:
    """(…, n_channels, n_channels) with oracle approximating shrinkage (Chen and others 2010)."""
    n_channels, n_times = windows.shape[-2:]
    centred = windows - windows.mean(axis=-1, keepdims=True)
    sample = (centred @ centred.mT).astype(float) / n_times
    variance = np.trace(sample, axis1=-2, axis2=-1) / n_channels + 1e-20
    square = np.mean(sample**2, axis=(-2, -1))
    spread = (n_times + 1) * np.maximum(square - variance**2 / n_channels, 1e-300)
    shrinkage = np.minimum(square + variance**2, spread) / spread
    sample *= (1 - shrinkage)[..., None, None]
    np.einsum("...cc->...c", sample)[...] += (shrinkage * variance)[..., None]
    return sample


class Windows(TransformerMixin, BaseEstimator):
    """Filter each whole trial, which begins at `tmin`, and cut `window` out of it, as float32."""

    def __init__(self, sfreq: float, tmin: float, window: Interval, band: Interval | None) -> None:
        self.sfreq, self.tmin, self.window, self.band = sfreq, tmin, window, band

    @classmethod
    def of(cls, setting: Setting) -> Self:
        return cls(setting.sfreq, float(setting.times[0]), setting.window, setting.band)

    def fit(self, trials: np.ndarray, labels: Any = None) -> Self:
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def _cut(self, trials: np.ndarray, band: Interval | None) -> np.ndarray:
        start, stop = (max(round((t - self.tmin) * self.sfreq), 0) for t in self.window)
        return band_passed(np.asarray(trials, np.float32), band, self.sfreq)[..., start:stop]

    def transform(self, trials: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self._cut(trials, self.band))


class LogPower(Windows):
    """Each channel's log power in the window, (n_trials, n_channels)."""

    def transform(self, trials: np.ndarray) -> np.ndarray:
        return log_power(self._cut(trials, self.band))


class Covariances(Windows):
    """The window's shrunk covariance, (n_trials, n_channels, n_channels)."""

    def transform(self, trials: np.ndarray) -> np.ndarray:
        return shrunk_covariances(self._cut(trials, self.band))


class BandCovariances(Windows):
    """That in each of several bands, (n_trials, n_bands, n_channels, n_channels)."""

    def __init__(
        self, sfreq: float, tmin: float, window: Interval, bands: Sequence[Interval | None]
    ) -> None:
        self.sfreq, self.tmin, self.window, self.bands = sfreq, tmin, window, bands

    def transform(self, trials: np.ndarray) -> np.ndarray:
        return np.stack([shrunk_covariances(self._cut(trials, band)) for band in self.bands], 1)


def log_power(windows: np.ndarray) -> np.ndarray:
    return np.log(windows.var(axis=-1, dtype=float) + 1e-20)
