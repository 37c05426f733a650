"""Causal filters along the last axis.

They equal `scipy.signal`'s, which takes longer to import (0.7 s) than a decoder takes to run.
"""

from dataclasses import dataclass

import numpy as np

from bcidash._paradigm import Interval

_BLOCK = 64


@dataclass(frozen=True)
class Filter:
    """A recursive filter, by its impulse response: `first`, and then Σ residue · pole^(n − 1)."""

    first: float
    poles: np.ndarray
    residues: np.ndarray

    def __call__(self, data: np.ndarray) -> np.ndarray:
        """Filter real `data` from rest, in single precision if it comes so.

        A Python step for each sample is slow. So each block of samples is one matrix product,
        and only what still rings at its end, a number for each pole, is handed on.
        """
        real, cplx = ("f4", "c8") if data.dtype == np.float32 else ("f8", "c16")
        n_times = data.shape[-1]
        n_signals, n_blocks = int(np.prod(data.shape[:-1])), -(-n_times // _BLOCK)
        padded = np.zeros((*data.shape[:-1], n_blocks * _BLOCK), real)
        padded[..., :n_times] = data
        blocks = padded.reshape(-1, _BLOCK)

        lags = np.arange(_BLOCK)
        decay = self.poles.astype(complex) ** lags[:, None]  # (_BLOCK, n_poles)
        response = np.r_[self.first, (decay @ self.residues).real]
        out = blocks @ _audible(np.triu(response[lags - lags[:, None]]), real)

        # Complex numbers enter the products as pairs of real ones.
        excited = blocks @ _audible(decay[::-1], cplx).view(real)
        excited = excited.view(cplx).reshape(n_signals, n_blocks, len(self.poles))
        ringing = np.zeros_like(excited)
        ringing[:, 1:] = excited[:, :-1]
        # Each pass doubles how many earlier blocks are heard, until they have faded.
        reach, fade = 1, decay[-1] * self.poles
        while reach < n_blocks and np.abs(fade).max() > np.finfo(real).eps / 100:
            ringing[:, reach:] += _audible(fade, cplx) * ringing[:, :-reach]
            reach, fade = 2 * reach, fade**2
        heard = _audible((decay * self.residues).conj(), cplx).view(real)
        out += ringing.reshape(-1, len(self.poles)).view(real) @ heard.T
        return out.reshape(padded.shape)[..., :n_times]


def _audible(values: np.ndarray, dtype: str) -> np.ndarray:
    """Without numbers so small that the processor slows down for them."""
    return np.ascontiguousarray(np.where(np.abs(values) < 1e-20, 0, values), dtype)


def butterworth(order: int, band: Interval, sfreq: float) -> Filter:
    """A band-pass; a low-pass if `band` starts at 0, a high-pass if it ends at infinity."""
    prototype = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    low, high = (np.tan(np.pi * edge / sfreq) if edge < np.inf else edge for edge in band)
    if low == 0:
        analogue, gain, zeros = high * prototype, high**order, -np.ones(order)
    elif high == np.inf:
        analogue, gain, zeros = low / prototype, 1.0, np.ones(order)
    else:
        half = prototype * (high - low) / 2
        root = np.sqrt(half**2 - low * high)
        analogue, gain = np.r_[half + root, half - root], (high - low) ** order
        zeros = np.repeat([1.0, -1.0], order)
    # The bilinear transform, and then partial fractions.
    poles, first = (1 + analogue) / (1 - analogue), (gain / np.prod(1 - analogue)).real
    apart = poles[:, None] - poles + np.eye(len(poles))
    return Filter(first, poles, first * np.prod(poles[:, None] - zeros, 1) / np.prod(apart, 1))


def bandpass(data: np.ndarray, band: Interval, sfreq: float, order: int = 2) -> np.ndarray:
    """A Butterworth filter that is at rest on the first value."""
    return butterworth(order, band, sfreq)(data - data[..., :1])


def fading_mean(data: np.ndarray, steps: float, axis: int = -1) -> np.ndarray:
    """The mean of the values so far, each weighing 1/e of the one `steps` later."""
    keep = np.exp(np.array([-1 / steps]))
    sums = Filter(1 - keep[0], keep, (1 - keep) * keep)(np.moveaxis(data, axis, -1))
    return np.moveaxis(sums / (1 - keep ** np.arange(1, sums.shape[-1] + 1)), -1, axis)


def held(values: np.ndarray, at: np.ndarray, n_samples: int) -> np.ndarray:
    """Each value from its sample in `at` until the next; 0 before the first."""
    padded = np.concatenate([np.zeros((*values.shape[:-1], 1)), values], axis=-1)
    return padded[..., np.searchsorted(at, np.arange(n_samples), side="right")]
