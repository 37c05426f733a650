"""Frequency responses and spatial filters."""

import numpy as np

from bcidash._paradigm import Interval
from bcidash.recording import Recording

SPATIAL = ("recorded", "average", "laplacian")


def butterworth(freqs: np.ndarray, band: Interval, sfreq: float) -> np.ndarray:
    """The gain of a fourth-order Butterworth filter run forwards and backwards.

    A band that starts at 0 is a low-pass.
    """
    f, low, high = (np.tan(np.pi * np.asarray(x) / sfreq) for x in (freqs, *band))
    with np.errstate(divide="ignore", over="ignore"):
        ratio = (f * f - low * high) / (f * (high - low)) if low else f / high
        return 1 / (1 + ratio**8)


def morlet(freq: float, sfreq: float, n_fft: int) -> np.ndarray:
    """The spectrum of MNE's zero-mean Morlet wavelet of `freq / 2` cycles, with a peak of 1."""
    sigma = 1 / (4 * np.pi)
    half = len(np.arange(0, 5 * sigma, 1 / sfreq))
    t = np.arange(1 - half, half) / sfreq
    wave = np.exp(2j * np.pi * freq * t) - np.exp(-2 * (np.pi * freq * sigma) ** 2)
    envelope = np.exp(-(t**2) / (2 * sigma**2))
    padded = np.pad(wave * envelope / envelope.sum(), (0, n_fft - len(t)))
    return np.fft.fft(np.roll(padded, 1 - half)).real


def check_band(rec: Recording, band: Interval | str) -> Interval:
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise rec.error(f"the band {band!r} is not two numbers", "Give (low, high) in Hz") from None
    if not 0 < low <= high - 0.5 or not high < rec.sfreq / 2:
        mend = f"Use one at least 0.5 Hz wide, above 0 and below {rec.sfreq / 2:g} Hz"
        raise rec.error(f"it has no band {low:g}–{high:g} Hz", mend)
    return low, high


def outside_passband(rec: Recording, band: Interval) -> str:
    """A warning, if the filter that the signal was recorded with took away some of the band."""
    low, high = rec.passband
    if low <= band[0] and band[1] <= high:
        return ""
    edge = f"high-passed at {low:g}" if band[0] < low else f"low-passed at {high:g}"
    return f"The signal was {edge} Hz, so some or all of {band[0]:g}–{band[1]:g} Hz is missing."


def spatial_choices(rec: Recording) -> tuple[str, ...]:
    """Those of `SPATIAL` that the recording can have. Only the Laplacian needs sites."""
    if rec.bipolar or len(rec.good) < 6:
        return ("recorded",)
    return ("recorded", "average") if rec.positions is None else SPATIAL


def spatial_filter(rec: Recording, spatial: str) -> np.ndarray | None:
    """The (n_channels, n_channels) matrix that re-references; None for "recorded".

    The Laplacian subtracts the four nearest good electrodes, weighted by 1 / distance.
    """
    if spatial not in SPATIAL:
        raise rec.error(
            f"there is no re-reference spatial={spatial!r}", f"Use one of {', '.join(SPATIAL)}"
        )
    if spatial == "recorded":
        return None
    choices = spatial_choices(rec)
    if spatial not in choices:
        cause = "its channels are bipolar or too few to be re-referenced"
        if "average" in choices:
            cause = "too few of its channels have a known site for a Laplacian"
        raise rec.error(cause, f'Use spatial="{choices[-1]}"')
    matrix = np.eye(len(rec.ch_names), dtype=np.float32)
    if spatial == "average":
        matrix[np.ix_(rec.good, rec.good)] -= 1 / len(rec.good)
        return matrix
    for channel in rec.located:
        others = rec.located[rec.located != channel]
        distance = np.hypot(*(rec.sites[others] - rec.sites[channel]).T) + 1e-6
        # Ties all count, so that mirror-image electrodes get mirror-image filters.
        weights = (distance <= 1.01 * np.sort(distance)[3]) / distance
        matrix[channel, others] = -weights / weights.sum()
    return matrix
