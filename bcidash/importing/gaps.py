"""Finding where a signal holds no EEG: dead channels, missing values and dropouts."""

import numpy as np

from bcidash.core.samples import ROUNDING, DiskSamples, Samples, stretches

#: A sample as large as this counts as missing.
_ABSURD = 1e15
#: Seconds without a change that make a dropout: more than the zeros that pad an EDF file.
_DROPOUT = 1.5
#: A first, quick search looks at only this many samples of such a stretch.
_PROBES = 8


def find_gaps(
    samples: Samples, marked: np.ndarray, sfreq: float, n_times: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return which channels are unusable, and the (start, stop) of the gaps in the others.

    Channels that are `marked` bad make no gaps. `n_times` is the length of each trial, if the
    trials are separate. Infinite samples are set to NaN in place.
    """
    no_gaps = np.empty((0, 2), int)
    if isinstance(samples, DiskSamples):
        return np.array([_is_flat(samples, i) for i in range(samples.shape[0])]), no_gaps
    absent, dead = _missing_values(samples)
    for channel, start, stop in _dropouts(samples, ~dead & ~marked, sfreq, n_times):
        if absent is None:
            absent = np.zeros(samples.shape, bool)
        absent[channel, start:stop] = True
    if absent is None:
        return dead, no_gaps
    # A pause that all channels share does not count against any, however long it is.
    n_recorded = (~absent[~dead & ~marked].all(axis=0)).sum()
    bad = dead | ((~absent).sum(axis=1) < n_recorded / 2)
    return bad, stretches(absent[~bad & ~marked].any(axis=0))


def _is_flat(samples: DiskSamples, channel: int) -> bool:
    """Whether a channel never changes. Most change at once, which saves reading the rest."""
    picks = np.array([channel])
    return all(np.ptp(samples[picks, :stop]) == 0 for stop in (1000, samples.shape[1]))


def _missing_values(samples: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
    """Return a mask of the missing samples (None if there are none), and one of flat channels."""
    low = samples.min(axis=1).astype(float)
    high = samples.max(axis=1).astype(float)
    if (np.maximum(-low, high) < _ABSURD).all() or samples.dtype.kind != "f":
        return None, low == high
    absent = np.empty(samples.shape, bool)
    for row, mask in zip(samples, absent, strict=True):
        mask[:] = ~(np.abs(row) < _ABSURD)
        row[mask] = np.nan
    return absent, ~(np.fmax.reduce(samples, axis=1) > np.fmin.reduce(samples, axis=1))


def _dropouts(
    samples: np.ndarray, used: np.ndarray, sfreq: float, n_times: int | None
) -> list[tuple[int, int, int]]:
    """Return (channel, start, stop) wherever one of the `used` channels stays constant."""
    shortest = max(int(min(_DROPOUT * sfreq, n_times or np.inf)), _PROBES)
    steps = np.abs(np.diff(samples[:, :: shortest // _PROBES][used].astype(float)))
    typical = steps[:, :: steps.shape[1] // 100 + 1]
    typical = typical[np.isfinite(typical)]
    noise = ROUNDING * np.median(typical) if typical.size else 0.0
    if not noise:  # a signal that is mostly constant was made so, as a test pattern is
        return []
    is_constant = steps <= noise
    for _ in range(_PROBES - 2):
        is_constant = is_constant[:, 1:] & is_constant[:, :-1]
    found = []
    for channel in np.flatnonzero(used)[is_constant.any(axis=1)].tolist():
        same = np.abs(np.diff(samples[channel].astype(float))) <= noise
        if n_times:
            same[n_times - 1 :: n_times] = False
        spans = stretches(same) + np.array([0, 1])
        found += [(channel, *span) for span in spans[np.diff(spans)[:, 0] >= shortest].tolist()]
    return found
