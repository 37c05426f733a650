"""Where to look first: the channels, band and runs of a recording."""

from dataclasses import dataclass

import numpy as np

from bcidash.analysis.cache import cached
from bcidash.analysis.independence import overlap_groups_by_class
from bcidash.analysis.power import spectrum_interval, trial_density
from bcidash.analysis.statistics import log_power, r2_chance, signed_r2
from bcidash.analysis.trials import required_pair, trial_onsets, trials_by_class, usable_rows
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording

#: Below this, eye movements and slow potentials tell the classes apart more often than rhythms.
LOWEST_HZ = 6
#: The fewest trials in a run or block, and the most blocks that a recording is split into.
_SMALLEST_RUN = 8
_MOST_BLOCKS = 8
_SITES = {"C3": (-0.42, 0.0), "Cz": (0.0, 0.0), "C4": (0.42, 0.0)}


def motor_channels(rec: Recording) -> list[str]:
    """Return C3 and C4, with Cz for a foot class; or else the good channels nearest to them."""
    if len(rec.located) < 2:
        return [rec.ch_names[i] for i in rec.good[:2]]
    has_feet = any(word in name.lower() for name in rec.classes for word in ("foot", "feet"))
    names = []
    for electrode in ("C3", "Cz", "C4") if has_feet else ("C3", "C4"):
        distance = np.hypot(*(rec.sites[rec.located] - _SITES[electrode]).T)
        names.append(rec.ch_names[rec.located[distance.argmin()]])
    return list(dict.fromkeys(names))


def central_channels(rec: Recording, also: str | None = None) -> list[str]:
    """Return all channels of a small cap; of a large one, 13 along the motor strip and `also`."""
    if len(rec.ch_names) <= 16:
        return list(rec.ch_names)
    x, y = np.nan_to_num(rec.sites, nan=9).T  # channels without a site come last
    nearest = np.argsort(np.hypot(x / 5, y), kind="stable")[:13]
    return [name for i, name in enumerate(rec.ch_names) if i in nearest or name == also]


@dataclass(frozen=True)
class Suggestion:
    """Where in the spectrum two classes differ most."""

    freqs: np.ndarray
    #: Signed r² of log power, (n_good_channels, n_freqs).
    r2: np.ndarray
    band: Interval
    channel: str
    #: The size of r² there.
    peak: float
    #: The r² that shuffled labels exceed anywhere 5 % of the time.
    chance: float


@cached
def suggestion(rec: Recording, part: str = "all", spatial: str = "recorded") -> Suggestion:
    """Find the peak of r² at 6 Hz or above, and the band in which r² keeps a third of it."""
    pair = required_pair(rec, part)
    members = trials_by_class(rec, part)
    freqs, density = trial_density(rec, spectrum_interval(rec), spatial)
    logs = [log_power(density[members[name]][:, rec.good]) for name in pair]
    r2 = signed_r2(*logs)
    searched = freqs > LOWEST_HZ - 0.5
    if not searched.any():
        cause = f"its sampling rate is too low for rhythms of {LOWEST_HZ} Hz and above"
        raise rec.error(cause, "Use a recording with a higher sampling rate")
    channel, at_peak = np.unravel_index(np.where(searched, np.abs(r2), -1).argmax(), r2.shape)
    peak = r2[channel, at_peak]
    strong = searched & (r2[channel] * peak > peak**2 / 3)
    low = high = at_peak
    while low > 0 and strong[low - 1]:
        low -= 1
    while high < len(freqs) - 1 and strong[high + 1]:
        high += 1
    groups = overlap_groups_by_class(rec, part)
    return Suggestion(
        freqs=freqs,
        r2=r2,
        band=(float(round(freqs[low]) - 1), min(float(round(freqs[high]) + 1), rec.paradigm.fmax)),
        channel=rec.ch_names[rec.good[channel]],
        peak=float(abs(peak)),
        chance=r2_chance([one[..., searched] for one in logs], [groups[name] for name in pair]),
    )


def best_band(rec: Recording, part: str = "all", spatial: str = "recorded") -> tuple[Interval, str]:
    """Return the band whose power best separates two classes, and the channel where it does."""
    found = suggestion(rec, part, spatial)
    return found.band, found.channel


def runs(rec: Recording) -> tuple[np.ndarray, str]:
    """Return each usable trial's run from 0, and the word "run".

    A recording without runs or pauses is split into equal blocks, and the word is "block".
    """
    rows = usable_rows(rec)
    if np.ptp(rec.trials.run[rows]):
        return rec.trials.run[rows], "run"
    onsets = trial_onsets(rec)[rows]
    if np.isnan(onsets).any():
        cause = "its trials are stored separately and their order is unknown, so it has no runs"
        raise rec.error(cause, "Use a continuous recording to see changes over a session")
    if len(rows) < 2 * _SMALLEST_RUN:
        cause = f"its {len(rows)} trials are too few to split into runs"
        raise rec.error(cause, f"Use a recording with at least {2 * _SMALLEST_RUN} trials")
    starts = _run_starts(rec, onsets) if rec.continuous else []
    if len(starts) > 2:
        return np.searchsorted(starts, np.arange(len(rows)), side="right") - 1, "run"
    rank = np.argsort(np.argsort(onsets, kind="stable"))
    n_blocks = min(_MOST_BLOCKS, len(rows) // _SMALLEST_RUN)
    return rank * n_blocks // len(rows), "block"


def _run_starts(rec: Recording, cues: np.ndarray) -> list[int]:
    """Return the positions in `cues` at which a run starts: first, and after a pause or a gap."""
    intervals = np.diff(rec.trials.cue)
    after_pauses = rec.trials.cue[1:][intervals > 1.8 * np.median(intervals)]
    after_gaps = rec.gaps[np.diff(rec.gaps).ravel() >= 0.3 * rec.sfreq, 1]
    starts = [0]
    for start in np.searchsorted(cues, np.union1d(after_pauses, after_gaps)):
        if start - starts[-1] >= _SMALLEST_RUN and len(cues) - start >= _SMALLEST_RUN:
            starts.append(start)
    return starts
