"""The amplitude of each trial on each channel: what to look at when an average looks wrong."""

from dataclasses import dataclass

import numpy as np

from bcidash.analysis.cache import cached
from bcidash.analysis.filters import check_band
from bcidash.analysis.fourier import trial_spectra
from bcidash.analysis.trials import usable_rows
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

#: An amplitude stands out if it is this many times the usual one, or that much smaller.
FACTOR = 3


@dataclass(frozen=True)
class Amplitudes:
    """The amplitudes of all trials and channels, and those among them that stand out."""

    band: Interval
    #: Root mean square, (n_channels, n_trials); NaN for the trials that averages leave out.
    rms: np.ndarray
    #: Each channel's median over trials.
    usual: np.ndarray
    #: `rms` over `usual`; NaN for a channel that is flat in most trials.
    ratio: np.ndarray
    #: Rows of the trials that stand out on a good channel, the furthest first.
    odd_trials: np.ndarray
    #: The good channels whose `usual` stands out among them.
    odd_channels: np.ndarray


def _distance(ratio: np.ndarray) -> np.ndarray:
    """Return how many times larger or smaller than 1 a ratio is; infinite for 0, and 1 for NaN."""
    with np.errstate(divide="ignore"):
        return np.fmax(np.maximum(ratio, 1 / ratio), 1)


@cached
def amplitudes(rec: Recording, band: Interval | None, spatial: str) -> Amplitudes:
    """Return the amplitudes in `band`; by default from 1 Hz to the paradigm's highest frequency."""
    band = check_band(rec, (1, rec.paradigm.fmax) if band is None else band)
    spectra = trial_spectra(rec, spatial, band[1])
    rows = usable_rows(rec)
    rms = np.full((len(rec.ch_names), len(rec.trials)), np.nan)
    for channel in range(len(rms)):
        rms[channel, rows] = np.sqrt((spectra.band_passed(channel, band) ** 2).mean(axis=1))
    usual = np.median(rms[:, rows], axis=1)
    typical = np.median(usual[rec.good]) or 1.0
    ratio = rms / np.where(usual > 1e-6 * typical, usual, np.nan)[:, None]
    worst = _distance(ratio[rec.good]).max(axis=0)
    odd_trials = np.argsort(-worst, kind="stable")[: np.sum(worst >= FACTOR)]
    odd_channels = rec.good[_distance(usual[rec.good] / typical) >= FACTOR]
    return Amplitudes(band, rms, usual, ratio, odd_trials, odd_channels)
