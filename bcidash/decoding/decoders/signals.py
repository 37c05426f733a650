"""Causal signal processing that the decoders share."""

import numpy as np
from scipy import linalg, signal

from bcidash._paradigm import Interval
from bcidash.recording import Recording

#: The share of the mean power that keeps spatial filters off directions with hardly any.
_RIDGE = 0.02


def band_name(band: Interval) -> str:
    return f"{band[0]:g}–{band[1]:g} Hz"


def below_nyquist(bands: tuple[Interval, ...], sfreq: float) -> list[Interval]:
    return [(low, min(high, 0.47 * sfreq)) for low, high in bands if low < 0.4 * sfreq]


def bandpass(data: np.ndarray, band: Interval, sfreq: float, order: int = 2) -> np.ndarray:
    """A causal Butterworth filter along the last axis, at rest on the first value."""
    sections = signal.butter(order, band, "bandpass", fs=sfreq, output="sos")
    return signal.sosfilt(sections.astype(data.dtype), data - data[..., :1])


def fading_mean(data: np.ndarray, steps: float, axis: int = -1) -> np.ndarray:
    """The mean of the values so far, each weighing 1/e of the one `steps` later."""
    keep = np.exp(-1 / steps)
    sums = signal.lfilter([1 - keep], [1, -keep], np.moveaxis(data, axis, -1))
    return np.moveaxis(sums / (1 - keep ** np.arange(1, sums.shape[-1] + 1)), -1, axis)


def held(values: np.ndarray, at: np.ndarray, n_samples: int) -> np.ndarray:
    """Each value from its sample in `at` until the next; 0 before the first."""
    padded = np.concatenate([np.zeros((*values.shape[:-1], 1)), values], axis=-1)
    return padded[..., np.searchsorted(at, np.arange(n_samples), side="right")]


def contrast_filters(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Common spatial patterns' filters as rows, from least to most power in `first`."""
    total = first + second
    ridge = (_RIDGE * np.trace(total) / len(total) + 1e-30) * np.eye(len(total))
    return linalg.eigh(first + ridge, total + 2 * ridge)[1].T


def as_pattern(rec: Recording, picks: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`values` over all channels with a peak of ±1; NaN at those not picked."""
    pattern = np.full(len(rec.ch_names), np.nan)
    pattern[picks] = values / (np.abs(values).max() or 1)
    return pattern
