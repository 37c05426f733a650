"""Bands, spatial filters and patterns, as all decoders use them."""

import numpy as np
from scipy import linalg

from bcidash._paradigm import Interval
from bcidash.decoding.decoders import linear
from bcidash.recording import Recording

#: As a share of the mean power.
_RIDGE = 0.02


def band_name(band: Interval) -> str:
    return f"{band[0]:g}–{band[1]:g} Hz"


def below_nyquist(bands: tuple[Interval, ...], sfreq: float) -> list[Interval]:
    return [(low, min(high, 0.47 * sfreq)) for low, high in bands if low < 0.4 * sfreq]


def two_classes(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two values in `y`, sorted, and `y` as −1 and +1."""
    classes, index = np.unique(y, return_inverse=True)
    if len(classes) != 2:
        raise ValueError(f"This classifier tells two classes apart, but it got {len(classes)}.")
    return classes, 2.0 * index - 1


def contrast_filters(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Common spatial patterns' filters as rows, from least to most power in `first`.

    A ridge keeps them off directions with hardly any power (Lotte and Guan 2011).
    """
    total = first + second
    floor = (_RIDGE * linear.mean_power(total) + 1e-30) * np.eye(len(total))
    return linalg.eigh(first + floor, total + 2 * floor)[1].T


def as_pattern(rec: Recording, picks: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`values` over all channels with a peak of ±1; NaN at those not picked."""
    pattern = np.full(len(rec.ch_names), np.nan)
    pattern[picks] = values / (np.abs(values).max() or 1)
    return pattern
