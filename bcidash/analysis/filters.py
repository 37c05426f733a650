"""Frequency responses and spatial filters."""

from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from bcidash.core.errors import DataError, argument_error
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

SPATIAL = ("recorded", "average", "laplacian", "csd")
_BUTTERWORTH_ORDER = 4
#: With fewer channels than this, a re-reference would mostly mix them.
_FEWEST_CHANNELS = 6
_SQUARE_CM_PER_SQUARE_M = 1e4


@lru_cache(maxsize=64)
def _butterworth_sections(low: float, high: float, sfreq: float) -> np.ndarray:
    high = min(high, 0.4999 * sfreq)  # SciPy needs an edge below the Nyquist frequency
    if low > 0:
        return scipy.signal.butter(
            _BUTTERWORTH_ORDER, (low, high), "bandpass", fs=sfreq, output="sos"
        )
    return scipy.signal.butter(_BUTTERWORTH_ORDER, high, "lowpass", fs=sfreq, output="sos")


def butterworth(freqs: np.ndarray, band: Interval, sfreq: float) -> np.ndarray:
    """Return the gain at `freqs` of a fourth-order Butterworth filter run forwards and backwards.

    A band that starts at 0 Hz gives a low-pass filter.
    """
    sections = _butterworth_sections(float(band[0]), float(band[1]), float(sfreq))
    _, response = scipy.signal.sosfreqz(sections, np.asarray(freqs, float), fs=sfreq)
    return np.abs(response) ** 2


def morlet(freq: float, sfreq: float, n_fft: int) -> np.ndarray:
    """Return the spectrum of MNE's zero-mean Morlet wavelet of `freq / 2` cycles, with peak 1."""
    sigma = 1 / (4 * np.pi)  # the envelope's standard deviation in seconds
    half_length = len(np.arange(0, 5 * sigma, 1 / sfreq))
    times = np.arange(1 - half_length, half_length) / sfreq
    wave = np.exp(2j * np.pi * freq * times) - np.exp(-2 * (np.pi * freq * sigma) ** 2)
    envelope = np.exp(-(times**2) / (2 * sigma**2))
    padded = np.pad(wave * envelope / envelope.sum(), (0, n_fft - len(times)))
    return np.fft.fft(np.roll(padded, 1 - half_length)).real


def check_band(rec: Recording, band: Any) -> Interval:
    """Return `band` as two floats, if the recording's sampling rate allows it."""
    try:
        low, high = map(float, band)
    except (TypeError, ValueError):
        raise argument_error("band", "two frequencies in Hz, (low, high)", band) from None
    if not 0 < low <= high - 0.5 or not high < rec.sfreq / 2:
        raise DataError(
            f"`band` must be at least 0.5 Hz wide and lie above 0 and below {rec.sfreq / 2:g} Hz "
            f"(half the sampling rate), not {low:g}–{high:g} Hz."
        )
    return low, high


def outside_passband(rec: Recording, band: Interval) -> str:
    """Return a warning if the signal was recorded with a filter that removed part of `band`."""
    low, high = rec.passband
    if low <= band[0] and band[1] <= high:
        return ""
    edge = f"high-passed at {low:g}" if band[0] < low else f"low-passed at {high:g}"
    return f"The signal was {edge} Hz, so some or all of {band[0]:g}–{band[1]:g} Hz is missing."


def spatial_choices(rec: Recording) -> tuple[str, ...]:
    """Return the spatial filters that the montage allows. Two of them need electrode positions."""
    if rec.bipolar or len(rec.good) < _FEWEST_CHANNELS:
        return ("recorded",)
    return ("recorded", "average") if rec.positions is None else SPATIAL


def signal_unit(rec: Recording, spatial: str) -> str:
    """Return the unit of the signal after a spatial filter."""
    return f"{rec.paradigm.unit}/cm²" if spatial == "csd" else rec.paradigm.unit


def spatial_filter(rec: Recording, spatial: str) -> np.ndarray | None:
    """Return the (n_channels, n_channels) matrix of a spatial filter; None for "recorded".

    Bad channels are left as they are and enter no other channel. For "laplacian" and "csd", the
    same holds for channels without a known position.
    """
    _check_spatial(rec, spatial)
    if spatial == "recorded":
        return None
    matrix = np.eye(len(rec.ch_names), dtype=np.float32)
    if spatial == "average":
        matrix[np.ix_(rec.good, rec.good)] -= 1 / len(rec.good)
        return matrix
    sites = np.asarray(rec.sites[rec.located], float)
    block = _laplacian(sites) if spatial == "laplacian" else _source_density(sites.tobytes())
    matrix[np.ix_(rec.located, rec.located)] = block
    return matrix


def _check_spatial(rec: Recording, spatial: str) -> None:
    if spatial not in SPATIAL:
        raise argument_error("spatial", '"recorded", "average", "laplacian" or "csd"', spatial)
    choices = spatial_choices(rec)
    if spatial in choices:
        return
    if rec.bipolar:
        reason = "its channels are bipolar"
    elif "average" in choices:
        reason = "too few of its channels have a known position"
    else:
        reason = f"it has fewer than {_FEWEST_CHANNELS} good channels"
    raise DataError(
        f'`spatial="{spatial}"` cannot be used on {rec.name}, because {reason}. '
        f'Use spatial="{choices[-1]}".'
    )


def _laplacian(sites: np.ndarray) -> np.ndarray:
    """Return the matrix that subtracts the four nearest electrodes, weighted by 1 / distance."""
    matrix = np.eye(len(sites))
    for row, site in enumerate(sites):
        others = np.arange(len(sites)) != row
        distance = np.hypot(*(sites[others] - site).T) + 1e-6
        # Ties all count, so that mirror-image electrodes get mirror-image filters.
        weights = (distance <= 1.01 * np.sort(distance)[3]) / distance
        matrix[row, others] = -weights / weights.sum()
    return matrix


@lru_cache(maxsize=8)
def _source_density(packed_sites: bytes) -> np.ndarray:
    """Return the matrix of MNE's spherical-spline current source density, per cm².

    The transform is linear, so applying it to the identity gives its matrix.
    """
    import mne

    from bcidash.core.to_mne import HEAD_RADIUS, on_sphere

    points = HEAD_RADIUS * on_sphere(np.frombuffer(packed_sites).reshape(-1, 2))
    info = mne.create_info(len(points), 1.0, "eeg", verbose=False)
    positions = dict(zip(info.ch_names, points, strict=True))
    info.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"), verbose="error")
    identity = mne.EvokedArray(np.eye(len(points)), info, verbose=False)
    density = mne.preprocessing.compute_current_source_density(
        identity, sphere=(0, 0, 0, HEAD_RADIUS), verbose=False
    )
    return density.data / _SQUARE_CM_PER_SQUARE_M
