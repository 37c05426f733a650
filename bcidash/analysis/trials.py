"""The Fourier transform of every trial, from which each band costs one short inverse FFT."""

from dataclasses import dataclass

import numpy as np
import scipy

from bcidash._errors import unusable
from bcidash._paradigm import Interval
from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth, spatial_filter
from bcidash.analysis.threads import on_two_threads
from bcidash.recording import UNLABELLED, Recording

#: Signal taken on each side of a trial, so that filters settle outside it.
PAD_SECONDS = 1
#: A filter's gain below this share of its peak is neglected.
_NEGLIGIBLE = 2e-4
MARGIN_HZ = 10
#: Trials are transformed in batches that fit the processor's cache.
_BATCH_VALUES = 2**18


def usable_rows(rec: Recording) -> np.ndarray:
    """The trials that are whole, labelled or not."""
    rows = np.flatnonzero(~rec.touches_gap)
    if not rows.size:
        if len(rec.trials):
            raise rec.error("every trial touches a gap or an end", "Look at it under Signals")
        raise rec.lacks_trials("all")
    return rows


def groups(rec: Recording, part: str = "all") -> dict[str, np.ndarray]:
    """By class, the positions in `usable_rows` of its trials; one group if none is labelled."""
    rows = usable_rows(rec)
    chosen, label = np.isin(rows, rec.rows(part)), rec.trials.label[rows]
    found = {rec.class_name(sign): np.flatnonzero(chosen & (label == sign)) for sign in (-1, 1)}
    if not chosen.any():
        raise rec.lacks_trials(part)
    return {k: v for k, v in found.items() if v.size} or {UNLABELLED: np.flatnonzero(chosen)}


def both_classes(rec: Recording, part: str = "all") -> tuple[np.ndarray, np.ndarray]:
    found = list(groups(rec, part).values())
    if len(found) < 2 or min(map(len, found)) < 2:
        cause = "a contrast needs two labelled trials of each class, and this part lacks them"
        raise rec.error(cause, "Choose the training trials, or put the true labels beside the file")
    return found[0], found[1]


def frame_rate(rec: Recording) -> int:
    """Values a second in every time course of power."""
    return 20 if np.ptp(rec.paradigm.window) > 1.5 else 100


def frame_times(rec: Recording) -> np.ndarray:
    count = int((rec.times[-1] - rec.times[0]) * frame_rate(rec) + 1e-6) + 1
    return np.round(rec.times[0] + np.arange(count) / frame_rate(rec), 9)


def mirrored(rec: Recording, reach: float) -> np.ndarray:
    """The frames within `reach` seconds of where the signal ends, in over a tenth of the trials.

    Beyond its end, filters see the signal's mirror image.
    """
    rows = usable_rows(rec)
    first, last = ((rec.bounds[rows] - rec.trials.cue[rows, None]) / rec.sfreq).T
    clear = np.quantile(first, 0.9) + reach, np.quantile(last, 0.1) - reach
    return ~during(frame_times(rec), clear)


def during(times: np.ndarray, interval: Interval) -> np.ndarray:
    return (times >= interval[0] - 1e-9) & (times <= interval[1] + 1e-9)


def stretch(source: str, times: np.ndarray, interval: Interval) -> np.ndarray:
    """`during`, for an interval that a user gave; `source` is named if it holds no time."""
    frames = during(times, interval)
    if not frames.any():
        cause = f"{interval[0]:g} to {interval[1]:g} s is not a stretch of its trial"
        raise unusable(source, cause, f"Choose one between {times[0]:g} and {times[-1]:g} s")
    return frames


@dataclass(frozen=True)
class TrialSpectra:
    #: (n_channels, n_usable_trials, n_bins), divided by `n_fft`.
    coefs: np.ndarray
    n_fft: int
    sfreq: float
    #: Frames in a padded trial, and those of them that are the trial.
    n_frames: int
    frames: slice
    #: Seconds from a trial's first sample to its last.
    length: float

    @property
    def freqs(self) -> np.ndarray:
        """The frequencies, negative ones too, at which `Filter` wants its gain."""
        return scipy.fft.fftfreq(self.n_fft, 1 / self.sfreq)

    @property
    def rate(self) -> float:
        """The sampling rate of `signal`."""
        return 2 * (self.coefs.shape[-1] - 1) * self.sfreq / self.n_fft

    def signal(self, coefs: np.ndarray) -> np.ndarray:
        """Some of the coefficients back in time, from `PAD_SECONDS` before the trial."""
        return scipy.fft.irfft(coefs, norm="forward")

    @property
    def times(self) -> np.ndarray:
        """The times of `passed`, in seconds from the trial's first sample."""
        first = np.ceil(PAD_SECONDS * self.rate - 1e-6)
        last = np.floor((PAD_SECONDS + self.length) * self.rate + 1e-6)
        return np.arange(first, last + 1) / self.rate - PAD_SECONDS

    def passed(self, channel: int, band: Interval) -> np.ndarray:
        """A channel's trials after a zero-phase Butterworth band-pass, (n_trials, n_times)."""
        coefs, times = self.coefs[channel], self.times
        gain = butterworth(np.abs(self.freqs[: coefs.shape[-1]]), band, self.sfreq)
        first = round((times[0] + PAD_SECONDS) * self.rate)
        return self.signal(coefs * gain.astype(np.float32))[:, first : first + len(times)]


class Filter:
    """Applies a gain to trial spectra, and samples the complex result at the frames.

    Sampling in time is folding in frequency, so this is exact. The result's phase is shifted,
    which power does not see.
    """

    def __init__(self, spectra: TrialSpectra, gain: np.ndarray) -> None:
        self.n_frames, n_fft, n_bins = spectra.n_frames, spectra.n_fft, spectra.coefs.shape[-1]
        bins = np.arange(1 - n_bins, n_bins)
        if 2 * (n_bins - 1) == n_fft:  # then the first and the last are both the Nyquist bin
            bins = bins[1:]
        first, last = bins[np.abs(gain[bins]) > _NEGLIGIBLE * np.abs(gain).max()][[0, -1]]
        # Near Nyquist a wavelet wraps round to the most negative bins; they come along.
        self.first, self.stop = int(first), int(last) + 1
        self.gain = gain[np.arange(self.first, self.stop)].astype(np.complex64)

    def __call__(self, coefs: np.ndarray) -> np.ndarray:
        """(n_trials, n_bins) to (n_trials, n_frames)."""
        folds, below = -(-len(self.gain) // self.n_frames), max(-self.first, 0)
        out = np.zeros((len(coefs), folds * self.n_frames), np.complex64)
        positive = coefs[:, self.first + below : self.stop]
        np.multiply(positive, self.gain[below:], out=out[:, below : len(self.gain)])
        if below:
            np.multiply(coefs[:, below:0:-1].conj(), self.gain[:below], out=out[:, :below])
        if folds > 1:
            out = out.reshape(len(coefs), folds, -1).sum(axis=1)
        return scipy.fft.ifft(out, norm="forward", overwrite_x=True)


def trial_spectra(rec: Recording, spatial: str = "recorded", fmax: float = 0) -> TrialSpectra:
    """The spectra of the usable trials, kept to a little above `fmax` or the paradigm's."""
    top = MARGIN_HZ * np.ceil(max(fmax, rec.paradigm.fmax) / MARGIN_HZ + 1)
    return _kept_spectra(rec, spatial, min(float(top), rec.sfreq / 2))


def _padded(rec: Recording, row: int, pad: int, length: int) -> np.ndarray:
    """`length` samples from `pad` before a trial, mirrored where its segment ends."""
    start, (low, high) = int(rec.starts[row]) - pad, rec.bounds[row].tolist()
    first, last = max(start, low), min(start + length, high)
    data = rec.data(first, last)
    if last - first < length:
        data = np.pad(data, ((0, 0), (first - start, start + length - last)), "reflect")
    return data


def transform(rec: Recording, spatial: str, top: float) -> TrialSpectra:
    """The spectra of the usable trials up to `top` Hz, computed anew."""
    rows, matrix, length = usable_rows(rec), spatial_filter(rec, spatial), len(rec.offsets)
    seconds = int(np.ceil(length / rec.sfreq - 1e-9)) + 2 * PAD_SECONDS
    seconds += round(seconds * rec.sfreq) % 2
    n_fft, pad = round(seconds * rec.sfreq), round(PAD_SECONDS * rec.sfreq)
    n_bins = min(round(top * seconds), n_fft // 2) + 1
    taper = np.ones(n_fft, np.float32)
    taper[: pad // 2] = np.sin(np.linspace(0, np.pi / 2, pad // 2)) ** 2
    taper *= taper[::-1].copy()
    coefs = np.empty((len(rec.ch_names), len(rows), n_bins), np.complex64)
    size = max(_BATCH_VALUES // (len(rec.ch_names) * n_fft), 1)

    def fill(at: int) -> None:
        batch = rows[at : at + size]
        data = np.stack([_padded(rec, row, pad, n_fft) for row in batch], axis=1)
        data -= data.mean(axis=-1, keepdims=True)
        data *= taper
        spectrum = scipy.fft.rfft(data, norm="forward")[..., :n_bins]
        if matrix is not None:
            spectrum = np.tensordot(matrix, spectrum.view(np.float32), 1).view(np.complex64)
        coefs[:, at : at + size] = spectrum

    on_two_threads(fill, range(0, len(rows), size))
    first = PAD_SECONDS * frame_rate(rec)
    frames = slice(first, first + len(frame_times(rec)))
    n_frames = seconds * frame_rate(rec)
    return TrialSpectra(coefs, n_fft, rec.sfreq, n_frames, frames, (length - 1) / rec.sfreq)


_kept_spectra = cached(transform)
