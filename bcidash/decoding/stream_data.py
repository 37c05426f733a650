"""The time axis and the target of a recording that is decoded as one continuous signal."""

from dataclasses import replace
from weakref import WeakValueDictionary

import numpy as np

from bcidash.core.recording import Recording

#: The seconds after a cue or a stop that an uncued competition leaves unscored.
TRANSIENT_SECONDS = 1.0
#: The time between two trials counts as rest if its length is within these limits. A shorter one
#: is jitter, and a longer one is a pause, in which people move.
_SHORTEST_REST_SECONDS = 0.5
_LONGEST_REST_SECONDS = 10.0
#: Uncued decoders work at a rate from this many Hz to twice as many.
_DECODING_RATE = 100
_times: WeakValueDictionary[tuple[int, float], np.ndarray] = WeakValueDictionary()


def decimation(rec: Recording) -> int:
    """Return the factor by which uncued decoders reduce the recording's sampling rate."""
    return max(int(rec.sfreq // _DECODING_RATE), 1)


def stream_times(rec: Recording) -> np.ndarray:
    """Return the time of each sample. All outputs share the array, as it can take 20 MB."""
    key = (rec.n_samples, rec.sfreq)
    times = _times.get(key)
    if times is None:
        times = np.arange(rec.n_samples) / rec.sfreq
        times.flags.writeable = False
        _times[key] = times
    return times


def _trial_samples(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """Return a mask of the samples in the windows of these trials."""
    mask = np.zeros(rec.n_samples, bool)
    for start, bounds in zip(rec.starts[rows], rec.bounds[rows], strict=True):
        first, last = np.clip([start, start + len(rec.offsets)], *bounds)
        mask[first:last] = True
    return mask


def excluded_samples(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """Return a mask of the samples of excluded trials, apart from those in the trials `rows`."""
    excluded = _trial_samples(rec, np.flatnonzero(rec.trials.excluded))
    return excluded & ~_trial_samples(rec, rows) if excluded.any() else excluded


def cued_target(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """Return the target that the trials `rows` imply at each sample, as an uncued set has it.

    It is the class (−1 or +1) during a task, and 0 at rest. It is NaN for a second after each cue
    and each stop, in pauses and gaps, and in the tasks of all other trials and classes.
    """
    target = np.full(rec.n_samples, np.nan, np.float32)
    starts = rec.starts[rows]
    stops = starts + len(rec.offsets)
    seconds_between = (starts[1:] - stops[:-1]) / rec.sfreq
    is_rest = (seconds_between >= _SHORTEST_REST_SECONDS) & (
        seconds_between <= _LONGEST_REST_SECONDS
    )
    is_rest &= np.diff(rows) == 1  # no other trial lies between
    is_rest &= np.diff(rec.bounds[rows, 0]) == 0  # nor a break
    stops[:-1][is_rest] = starts[1:][is_rest]
    for start, stop in zip(starts, stops, strict=True):
        target[start:stop] = 0

    transient = round(TRANSIENT_SECONDS * rec.sfreq)
    is_used = np.isin(np.arange(len(rec.trials)), rows)
    signs = rec.signs
    for row, cue in enumerate(rec.trials.cue):
        stop = cue + round(rec.trials.duration[row] * rec.sfreq)
        segment_end = rec.bounds[row, 1]
        target[cue : min(stop + transient, segment_end)] = np.nan
        if is_used[row]:
            target[cue + transient : min(stop, segment_end)] = signs[row]
    for start, stop in np.vstack([rec.other_cues + np.array([0, transient]), rec.gaps]):
        target[start:stop] = np.nan
    return target


def true_target(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """Return an uncued recording's own target, or else that of the whole, labelled trials `rows`.

    Only `rows` decides whether an excluded trial is scored.
    """
    if rec.target is not None:
        return rec.target
    if rec.trials.excluded.any():
        rec = replace(rec, trials=replace(rec.trials, excluded=np.zeros(len(rec.trials), bool)))
    return cued_target(rec, rows[(rec.signs[rows] != 0) & ~rec.unusable[rows]])
