"""The power of single trials: in a band, and as a spectrum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from bcidash.analysis.averaging import (
    frames_to_average,
    from_scale,
    has_reference,
    reference_interval,
    to_scale,
)
from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth, check_band
from bcidash.analysis.fourier import (
    MARGIN_HZ,
    PAD_SECONDS,
    FrameFilter,
    TrialSpectra,
    transform,
    trial_spectra,
)
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.trials import (
    ByClass,
    during,
    frame_times,
    has_short_trials,
    trials_by_class,
)
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

#: Band power is a moving average over this many frames: 0.25 s, or 50 ms in short trials.
SMOOTH_FRAMES = 5
#: A band-pass filter lets a little through up to this many times its upper edge.
_TRANSITION = 1.65


def split_by_class(
    rec: Recording, coefs: np.ndarray, members: ByClass, method: str
) -> Iterator[tuple[str, np.ndarray]]:
    """Yield each class and its rows of `coefs`. For "variance", the evoked mean is subtracted."""
    for name, positions in members.items():
        of_class = coefs[positions]
        if method == "variance":
            if len(positions) < 2:
                cause = f"class {name} has only one trial, so it has no variance over trials"
                raise rec.error(cause, 'Use method="power"')
            of_class -= of_class.mean(axis=0)
            of_class *= (len(positions) / (len(positions) - 1)) ** 0.5
        yield name, of_class


def squared_magnitude(values: np.ndarray) -> np.ndarray:
    """Return |z|² of complex values."""
    return values.real**2 + values.imag**2


def _smoothing_matrix(spectra: TrialSpectra) -> np.ndarray:
    """Return the matrix from a squared envelope to band power, (n_padded_frames, n_frames)."""
    padded = np.arange(spectra.n_frames)
    near = np.abs(padded[:, None] - padded[spectra.frames]) <= SMOOTH_FRAMES // 2
    return (2 * near / SMOOTH_FRAMES).astype(np.float32)


def _power_by_channel(
    rec: Recording, spectra: TrialSpectra, band: Interval, options: ErdOptions, picks: Sequence[int]
) -> Iterator[tuple[int, str, np.ndarray]]:
    """Yield a position in `picks`, a class, and the power of its trials, (n_trials, n_frames)."""
    members = trials_by_class(rec, options.part)
    gain = butterworth(spectra.freqs, band, rec.sfreq) * (spectra.freqs > 0)
    band_pass = FrameFilter(spectra, gain)
    smoothing = _smoothing_matrix(spectra)
    for position, channel in enumerate(picks):
        coefs = spectra.coefs[channel, :, : band_pass.stop]
        for name, of_class in split_by_class(rec, coefs, members, options.method):
            yield position, name, squared_magnitude(band_pass(of_class)) @ smoothing


def band_power(
    rec: Recording, band: Interval, options: ErdOptions, picks: Sequence[int] | None = None
) -> ByClass:
    """Return the mean square in `band` of each class's trials, (n_trials, n_picks, n_frames)."""
    # Single trials do not depend on how they are averaged, so all estimators share a result.
    shared = ErdOptions(part=options.part, method=options.method, spatial=options.spatial)
    power = _band_power(rec, check_band(rec, band), shared, picks)
    frames = frames_to_average(rec, options.average)
    return {name: trials[..., frames] for name, trials in power.items()}


@cached
def _band_power(
    rec: Recording, band: Interval, options: ErdOptions, picks: Sequence[int] | None
) -> ByClass:
    spectra = trial_spectra(rec, options.spatial, _TRANSITION * band[1] - MARGIN_HZ)
    picks = range(len(rec.ch_names)) if picks is None else picks
    n_frames = len(frame_times(rec))
    power = {
        name: np.empty((len(positions), len(picks), n_frames), np.float32)
        for name, positions in trials_by_class(rec, options.part).items()
    }
    for position, name, trials in _power_by_channel(rec, spectra, band, options, picks):
        power[name][:, position] = trials
    return power


@dataclass(frozen=True)
class AveragePower:
    """Band power on all channels, without the time course of every single trial."""

    #: The average over each class's trials, (n_channels, n_frames).
    curves: ByClass
    #: Each trial's mean over the whole trial, the task and the reference interval, on the scale
    #: of `averaging.to_scale`: (n_trials, n_channels, n_intervals).
    trial_levels: ByClass


def _interval_weights(rec: Recording, options: ErdOptions) -> np.ndarray:
    """Return the matrix from frames to `AveragePower.trial_levels`, (n_frames, n_intervals)."""
    intervals = [rec.paradigm.window, rec.paradigm.task]
    if has_reference(rec, options):
        intervals.append(reference_interval(rec, options))
    masks = [during(frame_times(rec), interval) for interval in intervals]
    return np.column_stack([mask / mask.sum() for mask in masks if mask.any()]).astype(np.float32)


def _average_power(
    rec: Recording, spectra: TrialSpectra, band: Interval, options: ErdOptions
) -> AveragePower:
    weights = _interval_weights(rec, options)
    n_frames, n_intervals = weights.shape
    n_channels = len(rec.ch_names)
    frames = frames_to_average(rec, options.average)
    result = AveragePower({}, {})
    for name, positions in trials_by_class(rec, options.part).items():
        result.curves[name] = np.empty((n_channels, n_frames), np.float32)
        result.trial_levels[name] = np.empty((len(positions), n_channels, n_intervals), np.float32)
    for channel, name, trials in _power_by_channel(rec, spectra, band, options, range(n_channels)):
        scaled = to_scale(trials[:, frames], options.average)
        result.curves[name][channel] = from_scale(scaled.mean(axis=0), options.average)
        result.trial_levels[name][:, channel] = scaled @ weights
    return result


def average_band_power(
    rec: Recording, band: Interval, options: ErdOptions, *, use_cache: bool = True
) -> AveragePower:
    """Return `band_power` averaged over trials. Without `use_cache`, nothing stays in memory."""
    band = check_band(rec, band)
    if use_cache:
        return _cached_average_power(rec, band, replace(options, baseline="class"))
    spectra = transform(rec, options.spatial, _TRANSITION * band[1] + MARGIN_HZ)
    return _average_power(rec, spectra, band, options)


@cached
def _cached_average_power(rec: Recording, band: Interval, options: ErdOptions) -> AveragePower:
    spectra = trial_spectra(rec, options.spatial, _TRANSITION * band[1] - MARGIN_HZ)
    return _average_power(rec, spectra, band, options)


def spectral_density(data: np.ndarray, sfreq: float, fmax: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies from 1 Hz to `fmax`, and Welch's density along the last axis.

    The windows are 1 s long, or as long as the signal if that is shorter.
    """
    n_fft = round(sfreq)
    freqs, density = scipy.signal.welch(data, sfreq, nperseg=min(n_fft, data.shape[-1]), nfft=n_fft)
    shown = (freqs > 0.5) & (freqs <= fmax + 0.01)
    return freqs[shown], density[..., shown].astype(np.float32)


@cached
def trial_density(
    rec: Recording, interval: Interval, spatial: str = "recorded"
) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies, and µV²/Hz in `interval` as (n_usable_trials, n_channels, n_freqs)."""
    spectra = trial_spectra(rec, spatial)
    first, last = (round((time - rec.times[0] + PAD_SECONDS) * spectra.rate) for time in interval)
    densities = []
    for coefs in spectra.coefs:
        trials = spectra.signal(coefs)[:, first:last]
        freqs, density = spectral_density(trials, spectra.rate, rec.paradigm.fmax)
        densities.append(density)
    return freqs, np.stack(densities, axis=1)


def spectrum_interval(rec: Recording) -> Interval:
    """Return the interval for spectra: the task, or the whole trial if that is very short."""
    return rec.paradigm.window if has_short_trials(rec) else rec.paradigm.task
