"""Where to look first: the channels, band and runs of a recording."""

import numpy as np

from bcidash._paradigm import Interval
from bcidash.analysis.power import spectrum_interval, trial_density
from bcidash.analysis.statistics import log_power, signed_r2
from bcidash.analysis.trials import both_classes, usable_rows
from bcidash.recording import Recording

_SMALLEST_RUN = 8


def motor_channels(rec: Recording) -> list[str]:
    """C3 and C4, with Cz for a foot class; else the good channels nearest to them."""
    wanted = [(-0.42, 0.0), *[(0.0, 0.0)] * ("foot" in rec.classes), (0.42, 0.0)]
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


def best_band(rec: Recording, part: str = "all", spatial: str = "recorded") -> tuple[Interval, str]:
    """The band above 6 Hz whose power best tells the classes apart, and the channel where.

    From the peak of r², the band widens while r² keeps its sign and a third of its size.
    """
    first, second = both_classes(rec, part)
    freqs, density = trial_density(rec, spectrum_interval(rec), spatial)
    logs = log_power(density[:, rec.good][..., freqs > 5.5])
    freqs, r2 = freqs[freqs > 5.5], signed_r2(logs[first], logs[second])
    channel, low = np.unravel_index(np.abs(r2).argmax(), r2.shape)
    strong, high = r2[channel] * r2[channel, low] > r2[channel, low] ** 2 / 3, low
    while low > 0 and strong[low - 1]:
        low -= 1
    while high < len(freqs) - 1 and strong[high + 1]:
        high += 1
    band = float(round(freqs[low]) - 1), min(float(round(freqs[high]) + 1), rec.paradigm.fmax)
    return band, rec.ch_names[rec.good[channel]]


def runs(rec: Recording) -> tuple[np.ndarray, str]:
    """Each usable trial's run from 0, and "run"; or its "block" if no breaks part the runs."""
    if not rec.continuous:
        cause = "its trials are stored apart and in shuffled order, so it has no runs"
        raise rec.error(cause, "Use a continuous recording to see change over a session")
    cue = rec.trials.cue[usable_rows(rec)]
    if len(cue) < 2 * _SMALLEST_RUN:
        cause = f"its {len(cue)} trials are too few to split into runs"
        raise rec.error(cause, f"Use a recording with at least {2 * _SMALLEST_RUN}")
    every = rec.trials.cue
    pauses = every[1:][np.diff(every) > 1.8 * np.median(np.diff(every))]
    long_gaps = rec.gaps[np.diff(rec.gaps).ravel() >= 0.3 * rec.sfreq, 1]
    starts = [0]
    for start in np.searchsorted(cue, np.union1d(pauses, long_gaps)):
        if start - starts[-1] >= _SMALLEST_RUN and len(cue) - start >= _SMALLEST_RUN:
            starts.append(start)
    if len(starts) > 2:
        return np.searchsorted(starts, np.arange(len(cue)), side="right") - 1, "run"
    return np.arange(len(cue)) * min(8, len(cue) // _SMALLEST_RUN) // len(cue), "block"
