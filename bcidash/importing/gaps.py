"""Finding where a signal holds no EEG: dead channels, missing values and dropouts."""

import numpy as np

from bcidash._samples import DiskSamples, Samples, stretches

#: A sample as large as this counts as missing.
_ABSURD = 1e15
#: A step this many times the usual one is rounding noise, such as a filter makes of a constant.
ROUNDING = 1e-9
#: Seconds without a change that make a dropout: more than the zeros that fill up an EDF file.
_DROPOUT = 1.5
#: Only so many samples of such a stretch are looked at, until a channel is under suspicion.
_PROBES = 8


def survey(
    samples: Samples, marked: np.ndarray, sfreq: float, n_times: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Which channels are unusable, and the gaps in those neither unusable nor `marked` bad.

    `n_times` is the length of each trial, if they are separate. Infinities become NaN.
    """
    no_gaps = np.empty((0, 2), int)
    if isinstance(samples, DiskSamples):
        # Nearly every channel varies at once, which spares reading the rest of it.
        picks, stops = np.arange(samples.shape[0])[:, None], (1000, samples.shape[1])
        flat = [all(np.ptp(samples[i, :stop]) == 0 for stop in stops) for i in picks]
        return np.array(flat), no_gaps
    low, high = samples.min(axis=1).astype(float), samples.max(axis=1).astype(float)
    if (np.maximum(-low, high) < _ABSURD).all() or samples.dtype.kind != "f":
        absent, dead = None, low == high
    else:
        absent = np.empty(samples.shape, bool)
        for row, mask in zip(samples, absent, strict=True):
            mask[:] = ~(np.abs(row) < _ABSURD)
            row[mask] = np.nan
        dead = ~(np.fmax.reduce(samples, axis=1) > np.fmin.reduce(samples, axis=1))
    for channel, start, stop in _dropouts(samples, ~dead & ~marked, sfreq, n_times):
        absent = np.zeros(samples.shape, bool) if absent is None else absent
        absent[channel, start:stop] = True
    if absent is None:
        return dead, no_gaps
    # A pause that all channels share is nobody's fault, however long it is.
    n_recorded = (~absent[~dead & ~marked].all(axis=0)).sum()
    bad = dead | ((~absent).sum(axis=1) < n_recorded / 2)
    return bad, stretches(absent[~bad & ~marked].any(axis=0))


def _dropouts(
    samples: np.ndarray, used: np.ndarray, sfreq: float, n_times: int | None
) -> list[tuple[int, int, int]]:
    """(channel, start, stop) wherever one of the `used` channels stands still."""
    shortest = max(int(min(_DROPOUT * sfreq, n_times or np.inf)), _PROBES)
    steps = np.abs(np.diff(samples[:, :: shortest // _PROBES][used].astype(float)))
    some = steps[:, :: steps.shape[1] // 100 + 1]
    some = some[np.isfinite(some)]
    noise = ROUNDING * np.median(some) if some.size else 0.0
    if not noise:  # a signal that mostly stands still was made so, as a test pattern is
        return []
    found, is_still = [], steps <= noise
    for _ in range(_PROBES - 2):
        is_still = is_still[:, 1:] & is_still[:, :-1]
    for channel in np.flatnonzero(used)[is_still.any(axis=1)].tolist():
        same = np.abs(np.diff(samples[channel].astype(float))) <= noise
        if n_times:
            same[n_times - 1 :: n_times] = False
        spans = stretches(same) + np.array([0, 1])
        found += [(channel, *span) for span in spans[np.diff(spans)[:, 0] >= shortest].tolist()]
    return found
