"""First steps of pipelines. They learn nothing, so one pass over the trials serves all folds."""

import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import fft
from sklearn.base import BaseEstimator, TransformerMixin

from bcidash.analysis.filters import butterworth
from bcidash.core.errors import DataError
from bcidash.core.paradigm import Interval
from bcidash.decoding.models.estimator import log_power
from bcidash.decoding.pipelines.setting import Setting

#: EEG in µV has a standard deviation far above this, and EEG in volts one far below.
_VOLTS_BELOW = 1e-3


class FirstStep(TransformerMixin, BaseEstimator):
    """The base of steps that turn whole trials into features, each trial on its own.

    A subclass defines `extract`, which may use no sample after the end of its window.
    """

    #: The number of channels that it takes. None for models pickled by the first release.
    n_channels: int | None = None

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, X: np.ndarray, y: Any = None) -> Self:
        return self

    def extract(self, trials: np.ndarray) -> np.ndarray:
        """Return the features of trials in µV, (n_trials, n_channels, n_times)."""
        raise NotImplementedError

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Check the shape and unit of trials that a user passes, and return their features."""
        trials = np.asarray(X)
        if trials.ndim != 3 or self.n_channels not in (None, trials.shape[1]):
            raise DataError(
                f"The model takes an array of (trials, {self.n_channels or 'its'} channels, "
                f"times), not one of shape {trials.shape}. Give it the channels that it was "
                "trained on, without the bad or excluded ones."
            )
        if trials.size and 0 < np.median(trials.std(axis=-1)) < _VOLTS_BELOW:
            warnings.warn(
                "These trials seem to be in volts, but the model takes µV, so its predictions may "
                'be wrong. Use epochs.get_data(units="uV").',
                stacklevel=2,
            )
        return self.extract(trials)


@lru_cache(maxsize=256)
def _cosine_gains(n_times: int, low: float, high: float, sfreq: float) -> np.ndarray:
    """Return the filter's gain at each frequency of a cosine transform of this length."""
    freqs = np.arange(n_times) * sfreq / (2 * n_times)
    return butterworth(freqs, (low, high), sfreq)


def band_passed(trials: np.ndarray, band: Interval | None, sfreq: float) -> np.ndarray:
    """Apply a zero-phase fourth-order Butterworth filter along the last axis.

    The cosine transform mirrors the signal at both ends.
    """
    if band is None:
        return trials
    cosines = fft.dct(trials - trials[..., :1], overwrite_x=True)
    cosines *= _cosine_gains(trials.shape[-1], *band, sfreq).astype(cosines.dtype)
    return fft.idct(cosines, overwrite_x=True)


def shrunk_covariances(windows: np.ndarray) -> np.ndarray:
    """Return covariances, (…, n_channels, n_channels), of windows, (…, n_channels, n_times).

    They have oracle approximating shrinkage (OAS; Chen and others 2010).
    """
    n_channels, n_times = windows.shape[-2:]
    centred = windows - windows.mean(axis=-1, keepdims=True)
    covariances = (centred @ centred.mT).astype(float) / n_times
    variance = np.trace(covariances, axis1=-2, axis2=-1) / n_channels + 1e-20
    mean_square = np.mean(covariances**2, axis=(-2, -1))
    denominator = (n_times + 1) * np.maximum(mean_square - variance**2 / n_channels, 1e-300)
    shrinkage = np.minimum(mean_square + variance**2, denominator) / denominator
    covariances *= (1 - shrinkage)[..., None, None]
    diagonals = np.einsum("...cc->...c", covariances)  # a view
    diagonals += (shrinkage * variance)[..., None]
    return covariances


class Windows(FirstStep):
    """Filter each trial, which begins at `tmin`, and cut `window` out of it, as float32.

    The trial is cut off at the end of the window first, because a zero-phase filter would spread
    later samples back into it.
    """

    #: Models pickled by the first release filtered the whole trial, and were fitted to that.
    past_only = False

    def __init__(
        self,
        sfreq: float,
        tmin: float,
        window: Interval,
        band: Interval | None,
        n_channels: int | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.tmin = tmin
        self.window = window
        self.band = band
        self.n_channels = n_channels
        self.past_only = True

    @classmethod
    def of(cls, setting: Setting) -> Self:
        tmin = float(setting.times[0])
        return cls(setting.sfreq, tmin, setting.window, setting.band, setting.n_channels)

    def _cut(self, trials: np.ndarray, band: Interval | None) -> np.ndarray:
        start, stop = (max(round((time - self.tmin) * self.sfreq), 0) for time in self.window)
        if self.past_only:
            trials = trials[..., :stop]
        return band_passed(np.asarray(trials, np.float32), band, self.sfreq)[..., start:stop]

    def extract(self, trials: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self._cut(trials, self.band))


class LogPower(Windows):
    """Each channel's log power in the window, (n_trials, n_channels)."""

    def extract(self, trials: np.ndarray) -> np.ndarray:
        return log_power(self._cut(trials, self.band))


class Covariances(Windows):
    """The window's shrunk covariance, (n_trials, n_channels, n_channels)."""

    def extract(self, trials: np.ndarray) -> np.ndarray:
        return shrunk_covariances(self._cut(trials, self.band))


class BandCovariances(Windows):
    """The window's shrunk covariance in each band, (n_trials, n_bands, n_channels, n_channels)."""

    def __init__(
        self,
        sfreq: float,
        tmin: float,
        window: Interval,
        bands: Sequence[Interval],
        n_channels: int | None = None,
    ) -> None:
        super().__init__(sfreq, tmin, window, None, n_channels)
        self.bands = bands

    def extract(self, trials: np.ndarray) -> np.ndarray:
        covariances = [shrunk_covariances(self._cut(trials, band)) for band in self.bands]
        return np.stack(covariances, axis=1)
