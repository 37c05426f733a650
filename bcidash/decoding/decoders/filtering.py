"""Causal filters as steps: SciPy's filters, with their state kept from chunk to chunk."""

from functools import lru_cache

import numpy as np
from scipy import signal

from bcidash.core.paradigm import Interval
from bcidash.core.samples import hold
from bcidash.decoding.decoders.steps import Chain, Step

#: The number of values in a chunk up to which a call's overhead outweighs its work.
_SHORT_CHUNK = 4096


class FillDropouts:
    """Replace each NaN by the last value before it on its channel, or by 0 if there is none."""

    def __init__(self) -> None:
        self.last: np.ndarray | float = 0.0

    def process(self, chunk: np.ndarray) -> np.ndarray:
        if np.isnan(chunk).any():
            chunk = chunk.copy()
            chunk[:, 0] = np.where(np.isnan(chunk[:, 0]), self.last, chunk[:, 0])
            hold(chunk)
        self.last = chunk[:, -1].copy()
        return chunk


class RemoveOffset:
    """Subtract the very first sample, so that the filters after this step start without a jump."""

    def __init__(self) -> None:
        self.offset: np.ndarray | None = None

    def process(self, chunk: np.ndarray) -> np.ndarray:
        if self.offset is None:
            self.offset = chunk[..., :1].copy()
        return chunk - self.offset


class IirFilter:
    """A recursive filter, given as second-order sections. Single precision stays single."""

    def __init__(self, sections: np.ndarray) -> None:
        self.sections = sections
        self.state: np.ndarray | None = None

    def process(self, chunk: np.ndarray) -> np.ndarray:
        if self.state is None:
            dtype = np.float32 if chunk.dtype == np.float32 else np.float64
            self.sections = self.sections.astype(dtype)
            self.state = np.zeros((len(self.sections), *chunk.shape[:-1], 2), dtype)
        if chunk.size > _SHORT_CHUNK or len(self.sections) > 2:
            chunk, self.state = signal.sosfilt(self.sections, chunk, zi=self.state)
            return chunk
        # This is the same filter. For so little work, the input checks of `sosfilt` would take
        # several times as long as the filtering.
        for section, state in zip(self.sections, self.state, strict=True):
            chunk, state[:] = signal.lfilter(section[:3], section[3:], chunk, zi=state)
        return chunk


@lru_cache(maxsize=64)
def _butterworth_sections(order: int, low: float, high: float, sfreq: float) -> np.ndarray:
    if low == 0:
        return signal.butter(order, high, "lowpass", fs=sfreq, output="sos")
    if high == np.inf:
        return signal.butter(order, low, "highpass", fs=sfreq, output="sos")
    return signal.butter(order, (low, high), "bandpass", fs=sfreq, output="sos")


def butterworth(order: int, band: Interval, sfreq: float) -> IirFilter:
    """Return a band-pass; a low-pass if `band` starts at 0, a high-pass if it ends at infinity."""
    return IirFilter(_butterworth_sections(order, *band, sfreq))


def bandpass_step(band: Interval, sfreq: float, order: int = 2) -> Step:
    """Return a Butterworth band-pass that is at rest on the first sample."""
    return Chain(RemoveOffset(), butterworth(order, band, sfreq))


def bandpass(data: np.ndarray, band: Interval, sfreq: float, order: int = 2) -> np.ndarray:
    """Apply `bandpass_step` to a whole signal."""
    return bandpass_step(band, sfreq, order).process(data)


def exponential_smoothing(time_constant: float) -> IirFilter:
    """Return the filter y[n] = a y[n − 1] + (1 − a) x[n], where a = exp(−1 / time_constant)."""
    decay = np.exp(-1 / time_constant)
    return IirFilter(np.array([[1 - decay, 0, 0, 1, -decay, 0]]))


class ExponentialMean:
    """The weighted mean of all samples so far. A weight falls to 1/e in `time_constant` samples.

    It is `exponential_smoothing`, divided by the sum of the weights so far, so that it does not
    start from 0.
    """

    def __init__(self, time_constant: float) -> None:
        self.time_constant = time_constant
        self.smoothing = exponential_smoothing(time_constant)
        self.n_seen = 0

    def process(self, chunk: np.ndarray) -> np.ndarray:
        counts = np.arange(self.n_seen + 1, self.n_seen + 1 + chunk.shape[-1])
        self.n_seen += chunk.shape[-1]
        return self.smoothing.process(chunk) / -np.expm1(-counts / self.time_constant)


class Decimator:
    """Keep the first and then every `factor`-th sample, after a causal anti-aliasing filter.

    The result is in single precision, which halves the memory that a long recording takes.
    """

    #: The length of the filter, in samples of the result.
    _LENGTH = 8

    def __init__(self, factor: int) -> None:
        self.factor = factor
        self.taps = np.ones(1, np.float32)
        if factor > 1:
            self.taps = signal.firwin(self._LENGTH * factor + 1, 0.9 / factor).astype(np.float32)
        #: The input from `_LENGTH` results before the next one.
        self.history: np.ndarray | None = None

    def process(self, chunk: np.ndarray) -> np.ndarray:
        if self.factor == 1:
            return chunk.astype(np.float32)
        if self.history is None:
            self.history = np.zeros((len(chunk), self._LENGTH * self.factor), np.float32)
        samples = np.concatenate([self.history, chunk], axis=1, dtype=np.float32)
        count = -(-samples.shape[1] // self.factor) - self._LENGTH
        self.history = samples[:, count * self.factor :].copy()
        filtered = signal.upfirdn(self.taps, samples, 1, self.factor)
        return filtered[:, self._LENGTH : self._LENGTH + count]
