"""The Fourier transform of every trial, from which each band costs one short inverse FFT."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth, spatial_filter
from bcidash.analysis.threads import on_two_threads
from bcidash.analysis.trials import frame_rate, frame_times, usable_rows
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

#: Signal taken on each side of a trial, so that filters settle outside it.
PAD_SECONDS = 1
#: Spectra are kept to at least this far above the highest frequency that is asked for.
MARGIN_HZ = 10
#: A filter's gain below this share of its peak is neglected.
_NEGLIGIBLE = 2e-4
#: Trials are transformed in batches that fit the processor's cache.
_BATCH_VALUES = 2**18


@dataclass(frozen=True)
class TrialSpectra:
    """The Fourier coefficients of the usable trials, each padded with the signal around it."""

    #: (n_channels, n_usable_trials, n_bins), divided by `n_fft`.
    coefs: np.ndarray
    n_fft: int
    sfreq: float
    #: The number of frames in a padded trial.
    n_frames: int
    #: The frames that belong to the trial itself.
    frames: slice
    #: Seconds from a trial's first sample to its last.
    length: float

    @property
    def freqs(self) -> np.ndarray:
        """The frequencies, including the negative ones, at which `FrameFilter` takes its gain."""
        return scipy.fft.fftfreq(self.n_fft, 1 / self.sfreq)

    @property
    def rate(self) -> float:
        """The sampling rate of `signal`."""
        return 2 * (self.coefs.shape[-1] - 1) * self.sfreq / self.n_fft

    def signal(self, coefs: np.ndarray) -> np.ndarray:
        """Transform coefficients back to a signal, which starts `PAD_SECONDS` before the trial."""
        return scipy.fft.irfft(coefs, norm="forward")

    @property
    def times(self) -> np.ndarray:
        """The times of `band_passed`, in seconds from the trial's first sample."""
        first = np.ceil(PAD_SECONDS * self.rate - 1e-6)
        last = np.floor((PAD_SECONDS + self.length) * self.rate + 1e-6)
        return np.arange(first, last + 1) / self.rate - PAD_SECONDS

    def band_passed(self, channel: int, band: Interval) -> np.ndarray:
        """Return a channel's trials after a zero-phase band-pass filter, (n_trials, n_times)."""
        coefs = self.coefs[channel]
        times = self.times
        gain = _band_gain(band, self.n_fft, self.sfreq)[: coefs.shape[-1]]
        first = round((times[0] + PAD_SECONDS) * self.rate)
        return self.signal(coefs * gain)[:, first : first + len(times)]


@lru_cache(maxsize=8)
def _band_gain(band: Interval, n_fft: int, sfreq: float) -> np.ndarray:
    """Return the band-pass filter's gain in the bins of a real FFT. All channels share it."""
    return butterworth(scipy.fft.rfftfreq(n_fft, 1 / sfreq), band, sfreq).astype(np.float32)


class FrameFilter:
    """Applies a gain to trial spectra, and samples the complex result at the frames.

    Sampling in time is folding in frequency, so this is exact. The phase of the result is
    shifted, which does not change its power.
    """

    def __init__(self, spectra: TrialSpectra, gain: np.ndarray) -> None:
        self.n_frames = spectra.n_frames
        n_bins = spectra.coefs.shape[-1]
        bins = np.arange(1 - n_bins, n_bins)
        if 2 * (n_bins - 1) == spectra.n_fft:  # the first and the last are both the Nyquist bin
            bins = bins[1:]
        passed = bins[np.abs(gain[bins]) > _NEGLIGIBLE * np.abs(gain).max()]
        # Near the Nyquist frequency a wavelet wraps round, so `first` may be a negative bin.
        self.first = int(passed[0])
        self.stop = int(passed[-1]) + 1
        self.gain = gain[np.arange(self.first, self.stop)].astype(np.complex64)

    def __call__(self, coefs: np.ndarray) -> np.ndarray:
        """Filter (n_trials, n_bins) coefficients into (n_trials, n_frames) complex values."""
        n_folds = -(-len(self.gain) // self.n_frames)
        n_negative = max(-self.first, 0)
        out = np.zeros((len(coefs), n_folds * self.n_frames), np.complex64)
        positive = coefs[:, self.first + n_negative : self.stop]
        np.multiply(positive, self.gain[n_negative:], out=out[:, n_negative : len(self.gain)])
        if n_negative:
            negative = coefs[:, n_negative:0:-1].conj()
            np.multiply(negative, self.gain[:n_negative], out=out[:, :n_negative])
        if n_folds > 1:
            out = out.reshape(len(coefs), n_folds, -1).sum(axis=1)
        return scipy.fft.ifft(out, norm="forward", overwrite_x=True)


def trial_spectra(rec: Recording, spatial: str = "recorded", fmax: float = 0) -> TrialSpectra:
    """Return the cached spectra of the usable trials, to just above `fmax` or the paradigm's."""
    highest = MARGIN_HZ * np.ceil(max(fmax, rec.paradigm.fmax) / MARGIN_HZ + 1)
    return _cached_transform(rec, spatial, min(float(highest), rec.sfreq / 2))


def _padded_trial(rec: Recording, row: int, pad: int, length: int) -> np.ndarray:
    """Return `length` samples from `pad` before a trial, mirrored where its segment ends."""
    start = int(rec.starts[row]) - pad
    segment_start, segment_stop = rec.bounds[row].tolist()
    first = max(start, segment_start)
    last = min(start + length, segment_stop)
    data = rec.data(first, last)
    if last - first < length:
        data = np.pad(data, ((0, 0), (first - start, start + length - last)), "reflect")
    return data


def transform(rec: Recording, spatial: str, highest: float) -> TrialSpectra:
    """Compute the spectra of the usable trials up to `highest` Hz, without the cache."""
    rows = usable_rows(rec)
    matrix = spatial_filter(rec, spatial)
    n_times = len(rec.offsets)
    seconds = int(np.ceil(n_times / rec.sfreq - 1e-9)) + 2 * PAD_SECONDS
    seconds += round(seconds * rec.sfreq) % 2
    n_fft = round(seconds * rec.sfreq)
    n_bins = min(round(highest * seconds), n_fft // 2) + 1
    pad = round(PAD_SECONDS * rec.sfreq)
    taper = np.ones(n_fft, np.float32)
    taper[: pad // 2] = np.sin(np.linspace(0, np.pi / 2, pad // 2)) ** 2
    taper *= taper[::-1].copy()
    coefs = np.empty((len(rec.ch_names), len(rows), n_bins), np.complex64)
    batch_size = max(_BATCH_VALUES // (len(rec.ch_names) * n_fft), 1)

    def transform_batch(start: int) -> None:
        batch = slice(start, start + batch_size)
        data = np.stack([_padded_trial(rec, row, pad, n_fft) for row in rows[batch]], axis=1)
        data -= data.mean(axis=-1, keepdims=True)
        data *= taper
        spectrum = scipy.fft.rfft(data, norm="forward")[..., :n_bins]
        if matrix is not None:
            spectrum = np.tensordot(matrix, spectrum.view(np.float32), 1).view(np.complex64)
        coefs[:, batch] = spectrum

    on_two_threads(transform_batch, range(0, len(rows), batch_size))
    first_frame = PAD_SECONDS * frame_rate(rec)
    return TrialSpectra(
        coefs=coefs,
        n_fft=n_fft,
        sfreq=rec.sfreq,
        n_frames=seconds * frame_rate(rec),
        frames=slice(first_frame, first_frame + len(frame_times(rec))),
        length=(n_times - 1) / rec.sfreq,
    )


_cached_transform = cached(transform)
