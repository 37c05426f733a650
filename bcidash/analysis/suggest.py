"""Where to look first: the channels, band and runs of a recording."""

from dataclasses import dataclass

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.bundles import class_bundles
from bcidash.analysis.cache import cached
from bcidash.analysis.power import spectrum_interval, trial_density
from bcidash.analysis.statistics import log_power, r2_chance, signed_r2
from bcidash.analysis.trials import both_classes, usable_rows
from bcidash.recording import Recording

#: Below this, eye movements and slow potentials tell the classes apart more often than rhythms.
LOWEST_HZ = 6
_SMALLEST_RUN = 8


def motor_channels(rec: Recording) -> list[str]:
    """C3 and C4, with Cz for a foot class; else the good channels nearest to them."""
    wanted = [(-0.42, 0.0), (0.42, 0.0)]
    if any(word in name.lower() for name in rec.classes for word in ("foot", "feet")):
        wanted.insert(1, (0.0, 0.0))
    if len(rec.located) < 2:
        return [rec.ch_names[i] for i in rec.good[:2]]
    nearest = (rec.located[np.hypot(*(rec.sites[rec.located] - at).T).argmin()] for at in wanted)
    return list(dict.fromkeys(rec.ch_names[i] for i in nearest))


def central_channels(rec: Recording, also: str | None = None) -> list[str]:
    """All channels of a small cap; of a large one, a dozen along the motor strip, and `also`."""
    if len(rec.ch_names) <= 16:
        return list(rec.ch_names)
    x, y = np.nan_to_num(rec.sites, nan=9).T
    nearest = np.argsort(np.hypot(x / 5, y), kind="stable")[:13]
    return [name for i, name in enumerate(rec.ch_names) if i in nearest or name == also]


@dataclass(frozen=True)
class Suggestion:
    """Where in the spectrum the classes differ most."""

    freqs: np.ndarray
    #: Signed r² of log power, (n_good_channels, n_freqs).
    r2: np.ndarray
    band: Interval
    channel: str
    #: The size of r² there, and what shuffled labels exceed anywhere 5 % of the time.
    peak: float
    chance: float


@cached
def suggestion(rec: Recording, part: str = "all", spatial: str = "recorded") -> Suggestion:
    """From the peak of r² at 6 Hz or above, the band widens while r² keeps a third of it."""
    members = both_classes(rec, part)
    freqs, density = trial_density(rec, spectrum_interval(rec), spatial)
    logs = [log_power(density[rows][:, rec.good]) for rows in members]
    r2, searched = signed_r2(*logs), freqs > LOWEST_HZ - 0.5
    if not searched.any():
        raise rec.error(f"it holds no rhythm from {LOWEST_HZ} Hz up", "Use a higher sampling rate")
    channel, low = np.unravel_index(np.where(searched, np.abs(r2), -1).argmax(), r2.shape)
    peak, high = r2[channel, low], low
    strong = searched & (r2[channel] * peak > peak**2 / 3)
    while low > 0 and strong[low - 1]:
        low -= 1
    while high < len(freqs) - 1 and strong[high + 1]:
        high += 1
    band = float(round(freqs[low]) - 1), min(float(round(freqs[high]) + 1), rec.paradigm.fmax)
    bundles = list(class_bundles(rec, part).values())
    chance = r2_chance([values[..., searched] for values in logs], bundles)
    return Suggestion(freqs, r2, band, rec.ch_names[rec.good[channel]], float(abs(peak)), chance)


def best_band(rec: Recording, part: str = "all", spatial: str = "recorded") -> tuple[Interval, str]:
    """The band whose power best tells the classes apart, and the channel where."""
    found = suggestion(rec, part, spatial)
    return found.band, found.channel


def runs(rec: Recording) -> tuple[np.ndarray, str]:
    """Each usable trial's run from 0, and "run"; or its "block" if no breaks part the runs."""
    rows = usable_rows(rec)
    if np.ptp(rec.trials.run[rows]):
        return rec.trials.run[rows], "run"
    onsets = rec.trials.cue[rows] if rec.continuous else rec.trials.cut_at[rows]
    if np.isnan(onsets).any():
        cause = "its trials are stored apart, in no known order of time, so it has no runs"
        raise rec.error(cause, "Use a continuous recording to see change over a session")
    if len(rows) < 2 * _SMALLEST_RUN:
        cause = f"its {len(rows)} trials are too few to split into runs"
        raise rec.error(cause, f"Use a recording with at least {2 * _SMALLEST_RUN}")
    starts = _after_pauses(rec, onsets) if rec.continuous else []
    if len(starts) > 2:
        return np.searchsorted(starts, np.arange(len(rows)), side="right") - 1, "run"
    place = np.argsort(np.argsort(onsets, kind="stable"))
    return place * min(8, len(rows) // _SMALLEST_RUN) // len(rows), "block"


def _after_pauses(rec: Recording, cues: np.ndarray) -> list[int]:
    """The places in `cues` at which a run starts: the first, and after a pause or a long gap."""
    every = rec.trials.cue
    pauses = every[1:][np.diff(every) > 1.8 * np.median(np.diff(every))]
    long_gaps = rec.gaps[np.diff(rec.gaps).ravel() >= 0.3 * rec.sfreq, 1]
    starts = [0]
    for start in np.searchsorted(cues, np.union1d(pauses, long_gaps)):
        if start - starts[-1] >= _SMALLEST_RUN and len(cues) - start >= _SMALLEST_RUN:
            starts.append(start)
    return starts
