"""The automatic rule for bad channels and trials. It never looks at labels."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from bcidash.analysis.cache import cached
from bcidash.analysis.fourier import MARGIN_HZ, transform
from bcidash.analysis.trials import usable_rows
from bcidash.core.recording import Recording

RULE = (
    "A trial is excluded if, on any channel, its 4–35 Hz amplitude in some second is flat or over "
    "5 times that channel's median. A channel is excluded instead if it would cost over a tenth "
    "of the trials while most other channels are normal, or if its median is flat or over 5 times "
    "that of the median channel."
)
#: Above slow drifts and most of the power of blinks, and below the mains.
BAND = (4.0, 35.0)
#: An amplitude is too large above this multiple of the median, and flat below this share of it.
LARGE = 5
FLAT = 0.05
#: A channel is bad if it is abnormal in more than this share of the trials, and in at least 3.
_MOST_TRIALS = 0.1
_FEWEST_TRIALS = 3
#: An artefact on more than this share of the channels is the fault of the trial, not of a channel.
_LOCAL = 0.25


@dataclass(frozen=True)
class TrialAmplitudes:
    """Root mean square amplitudes in `BAND`."""

    #: The rows of `Recording.trials` that were measured.
    rows: np.ndarray
    #: Each channel's median over whole trials, (n_channels,).
    median: np.ndarray
    #: The largest and the smallest second of each trial over that median, (n_channels, n_rows).
    largest: np.ndarray
    smallest: np.ndarray

    @property
    def abnormal(self) -> np.ndarray:
        """Whether a trial is too large or flat on a channel, (n_channels, n_rows)."""
        return (self.largest > LARGE) | (self.smallest < FLAT)


@cached
def trial_amplitudes(rec: Recording) -> TrialAmplitudes | None:
    """Measure the trials as they were recorded; None if there are none.

    Trials that touch a gap are included, so that a channel that keeps dropping out can be found.
    """
    rec = replace(rec, gaps=np.empty((0, 2), int))
    if rec.unusable.all():
        return None
    high = min(BAND[1], 0.45 * rec.sfreq)
    band = min(BAND[0], high / 2), high
    spectra = transform(rec, "recorded", high + MARGIN_HZ)
    n_times = len(spectra.times)
    second = min(round(spectra.rate), n_times)
    whole_seconds = slice(second // 2, second // 2 + n_times - second + 1)
    rows = usable_rows(rec)
    median = np.empty(len(rec.ch_names))
    largest = np.empty((len(rec.ch_names), len(rows)))
    smallest = np.empty_like(largest)
    for channel in range(len(rec.ch_names)):
        squares = spectra.band_passed(channel, band).astype(float) ** 2
        median[channel] = np.median(np.sqrt(squares.mean(axis=1)))
        moving = scipy.ndimage.uniform_filter1d(squares, second)[:, whole_seconds]
        largest[channel] = np.sqrt(moving.max(axis=1).clip(0))
        smallest[channel] = np.sqrt(moving.min(axis=1).clip(0))
    scale = np.where(median > 0, median, np.nan)[:, None]
    return TrialAmplitudes(rows, median, largest / scale, smallest / scale)


def find_bad_channels(rec: Recording) -> dict[str, str]:
    """Return the names of the bad channels, each with the reason. At least one channel remains."""
    reasons = dict.fromkeys(rec.bads, "already marked as bad")
    amplitudes = trial_amplitudes(rec)
    if amplitudes is None:
        return reasons
    medians = amplitudes.median[rec.good]
    typical = np.median(medians)
    abnormal = amplitudes.abnormal[rec.good]
    is_local = abnormal.sum(axis=0) <= max(_LOCAL * len(rec.good), 1)
    costs = (abnormal & is_local).sum(axis=1)
    n_trials = len(amplitudes.rows)
    found = {}
    for channel, median, cost in zip(rec.good, medians, costs, strict=True):
        name = rec.ch_names[channel]
        # Two channels do not show which of them has the normal amplitude, unless one is dead.
        if median < (FLAT if len(medians) > 2 else 1e-4) * typical:
            found[name] = "flat"
        elif median > LARGE * typical:
            found[name] = f"{_times(median / typical)} the amplitude of the median channel"
        elif cost >= _FEWEST_TRIALS and cost > _MOST_TRIALS * n_trials:
            found[name] = f"abnormal in {cost} of {n_trials} trials"
    # If every channel is often abnormal, it is the trials that must go.
    return reasons if len(found) == len(rec.good) else reasons | found


def find_bad_trials(rec: Recording, channels: np.ndarray) -> dict[int, str]:
    """Return the rows of the trials that are abnormal on any of `channels`, with the reasons."""
    amplitudes = trial_amplitudes(rec)
    if amplitudes is None:
        return {}
    largest = np.nan_to_num(amplitudes.largest[channels])
    smallest = np.nan_to_num(amplitudes.smallest[channels], nan=1)
    names = [rec.ch_names[channel] for channel in channels]
    reasons = {}
    for trial in np.flatnonzero(amplitudes.abnormal[channels].any(axis=0)):
        peak = largest[:, trial].max()
        if peak > LARGE:
            reason = f"{_times(peak)} the median amplitude at {names[largest[:, trial].argmax()]}"
        else:
            reason = f"flat at {names[smallest[:, trial].argmin()]}"
        reasons[int(amplitudes.rows[trial])] = reason
    return reasons


def _times(ratio: float) -> str:
    return f"{ratio:.1f} times" if ratio < 10 else f"{ratio:.0f} times"
