"""The model for short epochs before a movement: the readiness potential and the ERD, stacked.

Combining these two won BCI Competition II, data set IV (Wang and others 2004).
"""

from functools import lru_cache

import numpy as np
from scipy import signal
from scipy.optimize import nnls

from bcidash.core.paradigm import Interval
from bcidash.decoding.models.bands import band_name
from bcidash.decoding.models.covariance import mean_power, tangent, whitener
from bcidash.decoding.models.ridge import Ridge

#: The band of the rhythm, in Hz.
BAND = (10.0, 42.0)
_PENALTIES = np.logspace(-3, 0.5, 8)


def slow_shift(data: np.ndarray) -> np.ndarray:
    """Return the mean of the last tenth of each signal, minus that of its first three tenths."""
    n_times = data.shape[-1]
    end = data[..., -max(n_times // 10, 1) :].mean(axis=-1)
    beginning = data[..., : max(3 * n_times // 10, 1)].mean(axis=-1)
    return end - beginning


def slow_wave(data: np.ndarray) -> np.ndarray:
    """Return each channel's slow shift, then its level in the last fifth: (n_trials, 2 · n_ch)."""
    level = data[..., -max(data.shape[-1] // 5, 1) :].mean(axis=-1)
    # The level is scaled down, so that ridge regression relies more on the shift.
    return np.hstack([slow_shift(data), level / 3])


def rhythm_length(n_times: int) -> int:
    """Return the number of samples at the end of an epoch in which the ERD has begun."""
    return n_times - 2 * n_times // 5


def _zero_phase(rows: np.ndarray, band: Interval, sfreq: float) -> np.ndarray:
    """Band-pass (n_signals, n_times) forwards and backwards, mirrored at both ends."""
    sections = signal.butter(3, band, "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sections, rows, padtype="even", padlen=rows.shape[1] - 1)


@lru_cache(maxsize=16)
def _zero_phase_matrix(n_times: int, low: float, high: float, sfreq: float) -> np.ndarray:
    """Return `_zero_phase` as a matrix, which is quicker to apply to many short signals."""
    return np.ascontiguousarray(_zero_phase(np.eye(n_times), (low, high), sfreq))


def rhythm(data: np.ndarray, sfreq: float, band: Interval, n_last: int | None = None) -> np.ndarray:
    """Return the band's covariance in the last samples, (n_trials, n_channels, n_channels)."""
    n_channels, n_times = data.shape[1:]
    rows = data.reshape(-1, n_times)
    if len(rows) > n_times:
        filtered = rows @ _zero_phase_matrix(n_times, *band, sfreq)
    else:
        filtered = _zero_phase(rows, band, sfreq)
    n_last = n_last or rhythm_length(n_times)
    last = np.ascontiguousarray(filtered.reshape(data.shape)[..., -n_last:])
    covariances = last @ last.mT
    return covariances + (0.005 * mean_power(covariances) + 1e-12) * np.eye(n_channels)


def prepare_ridge(features: np.ndarray) -> Ridge:
    """Prepare a ridge regression, with larger penalties if features outnumber the trials."""
    n_trials, n_features = features.shape[-2:]
    return Ridge(features, _PENALTIES if n_features < n_trials else 10 * _PENALTIES)


class Stack:
    """One regression on the slow wave and one on the rhythm, mixed by stacking (Breiman 1996).

    The two are weighted by non-negative least squares on their leave-one-out outputs. The
    constructor does all the work that needs no labels, so that `fit` is quick.
    """

    def __init__(self, slow: np.ndarray, covariances: np.ndarray) -> None:
        self.whiten = whitener(covariances.mean(axis=0))
        self.ridges = (prepare_ridge(slow), prepare_ridge(self.vectors(covariances)))
        #: Each channel's slow shift and log power, (n_trials, n_channels) each, for `patterns`.
        self.at_channels = (slow[:, : len(self.whiten)], np.log(covariances.diagonal(0, 1, 2)))

    def vectors(self, covariances: np.ndarray) -> np.ndarray:
        """Return the upper triangles of the tangent matrices, scaled to keep their distances."""
        rows, columns = np.triu_indices(len(self.whiten))
        scale = np.where(rows == columns, 1, np.sqrt(2))
        return tangent(covariances, self.whiten)[..., rows, columns] * scale

    def fit(self, labels: np.ndarray) -> None:
        """Fit both regressions, and their weights `mix`, to labels of −1 and +1."""
        slow_ridge, rhythm_ridge = self.ridges
        self.slow, slow_outputs = slow_ridge.fit(labels)
        self.rhythm, rhythm_outputs = rhythm_ridge.fit(labels)
        self.left_out = np.array([slow_outputs, rhythm_outputs])
        # The small constant leaves a decision even if neither regression predicts the labels.
        self.mix = nnls(self.left_out.T, labels)[0] + 1e-3

    def parts(self, slow: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Return what the slow wave and the rhythm add to the decision, (2, n_trials)."""
        return self.mix[:, None] * np.array([self.slow(slow), self.rhythm(vectors)])

    def patterns(self, band: Interval) -> dict[str, np.ndarray]:
        """Return each channel's covariance with each output (Haufe and others 2014)."""
        names = ("slow shift", f"{band_name(band)} power")
        parts = zip(names, self.left_out, self.at_channels, strict=True)
        return {name: (output - output.mean()) @ values for name, output, values in parts}
