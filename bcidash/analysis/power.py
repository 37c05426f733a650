"""Power of single trials: in a band, and as a spectrum."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from bcidash._paradigm import Interval
from bcidash.analysis.cache import cached
from bcidash.analysis.filters import butterworth, check_band
from bcidash.analysis.trials import (
    MARGIN_HZ,
    PAD_SECONDS,
    Filter,
    TrialSpectra,
    frame_rate,
    groups,
    transform,
    trial_spectra,
)
from bcidash.recording import Recording

METHODS = ("power", "variance")
#: Band power is a moving average over this many frames: 0.25 s, or 50 ms in short trials.
SMOOTH_FRAMES = 5
#: A band-pass lets a little through up to this many times its upper edge.
_SKIRT = 1.65
Groups = dict[str, np.ndarray]


def by_class(
    rec: Recording, trials: np.ndarray, found: Groups, method: str
) -> Iterator[tuple[str, np.ndarray]]:
    """A channel's coefficients for each class; without the evoked mean for "variance"."""
    if method not in METHODS:
        raise rec.error(f"there is no method {method!r}", f"Use one of {', '.join(METHODS)}")
    for name, members in found.items():
        coefs = trials[members]
        if method == "variance":
            if len(members) < 2:
                raise rec.error(f"it has one {name} trial, so no variance", 'Use method="power"')
            coefs -= coefs.mean(axis=0)
            coefs *= (len(coefs) / (len(coefs) - 1)) ** 0.5
        yield name, coefs


def squared(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def _trial_power(
    rec: Recording,
    spectra: TrialSpectra,
    band: Interval,
    picks: Sequence[int],
    found: Groups,
    method: str,
) -> Iterator[tuple[int, str, np.ndarray]]:
    """For each pick's place and each class, the squared envelope: (n_trials, n_padded_frames)."""
    apply = Filter(spectra, butterworth(spectra.freqs, band, rec.sfreq) * (spectra.freqs > 0))
    for place, channel in enumerate(picks):
        for name, coefs in by_class(rec, spectra.coefs[channel, :, : apply.stop], found, method):
            yield place, name, squared(apply(coefs))


def _smoother(spectra: TrialSpectra) -> np.ndarray:
    """From a squared envelope to the trial's mean square, (n_padded_frames, n_frames)."""
    every = np.arange(spectra.n_frames)
    near = np.abs(every[:, None] - every[spectra.frames]) <= SMOOTH_FRAMES // 2
    return (2 * near / SMOOTH_FRAMES).astype(np.float32)


@cached
def band_power(
    rec: Recording,
    band: Interval,
    part: str = "all",
    method: str = "power",
    spatial: str = "recorded",
    picks: Sequence[int] | None = None,
) -> Groups:
    """By class, the band's mean square in µV², (n_trials, n_picks, n_frames)."""
    band, found = check_band(rec, band), groups(rec, part)
    spectra = trial_spectra(rec, spatial, _SKIRT * band[1] - MARGIN_HZ)
    picks, smooth = range(len(rec.ch_names)) if picks is None else picks, _smoother(spectra)
    out = {k: np.empty((len(v), len(picks), smooth.shape[1]), np.float32) for k, v in found.items()}
    for place, name, squares in _trial_power(rec, spectra, band, picks, found, method):
        out[name][:, place] = squares @ smooth
    return out


def _mean_power(
    rec: Recording, spectra: TrialSpectra, band: Interval, part: str, method: str
) -> Groups:
    found, picks = groups(rec, part), range(len(rec.ch_names))
    out = {name: np.empty((len(picks), spectra.n_frames), np.float32) for name in found}
    for place, name, squares in _trial_power(rec, spectra, band, picks, found, method):
        out[name][place] = squares.mean(axis=0)
    return {name: means @ _smoother(spectra) for name, means in out.items()}


@cached
def mean_band_power(rec: Recording, band: Interval, part: str, method: str, spatial: str) -> Groups:
    """The mean of `band_power` over trials, (n_channels, n_frames)."""
    band = check_band(rec, band)
    spectra = trial_spectra(rec, spatial, _SKIRT * band[1] - MARGIN_HZ)
    return _mean_power(rec, spectra, band, part, method)


def band_power_once(rec: Recording, band: Interval, part: str, method: str, spatial: str) -> Groups:
    """`mean_band_power` for a recording that is only passed through: it keeps nothing."""
    band = check_band(rec, band)
    spectra = transform(rec, spatial, _SKIRT * band[1] + MARGIN_HZ)
    return _mean_power(rec, spectra, band, part, method)


def welch(data: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in steps of 1 Hz, and density along the last axis, from half-overlapping
    Hann windows of 1 s (or all of a shorter signal)."""
    n_fft = round(sfreq)
    length = min(n_fft, data.shape[-1])
    windows = np.lib.stride_tricks.sliding_window_view(data, length, axis=-1)
    windows = windows[..., :: length - length // 2, :]
    hann = np.hanning(length + 1)[:-1].astype(data.dtype)
    density = squared(scipy.fft.rfft((windows - windows.mean(-1, keepdims=True)) * hann, n_fft))
    density = density.mean(axis=-2) * float(2 / (sfreq * np.sum(hann**2)))
    density[..., 0] /= 2
    if n_fft % 2 == 0:  # the last bin is at Nyquist, and has no twin either
        density[..., -1] /= 2
    return scipy.fft.rfftfreq(n_fft, 1 / sfreq), density


@cached
def trial_density(
    rec: Recording, interval: Interval, spatial: str = "recorded"
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies, and µV²/Hz in `interval`: (n_usable_trials, n_channels, n_freqs)."""
    spectra = trial_spectra(rec, spatial)
    first, last = (round((t - rec.times[0] + PAD_SECONDS) * spectra.rate) for t in interval)
    parts = [welch(spectra.signal(row)[:, first:last], spectra.rate) for row in spectra.coefs]
    freqs = parts[0][0]
    keep = (freqs > 0.5) & (freqs <= rec.paradigm.fmax + 0.01)
    return freqs[keep], np.stack([density[:, keep] for _, density in parts], axis=1)


def spectrum_interval(rec: Recording) -> Interval:
    """The task, or the whole of a trial too short to resolve rhythms in a part of it."""
    return rec.paradigm.task if frame_rate(rec) == 20 else rec.paradigm.window
