"""What decoders and pipelines are given of a recording: trials, or a stream with its target."""

from weakref import WeakValueDictionary

import numpy as np

from bcidash._paradigm import Interval
from bcidash._samples import hold
from bcidash.decoding.folds import fewest_of_a_class
from bcidash.recording import Recording

FEWEST_TRIALS = 3
#: Seconds after a cue or a stop that an uncued competition leaves unscored.
TRANSIENT_SECONDS = 1.0
#: Between two trials, a shorter time than the first is jitter, and a longer one than the second
#: is a pause, in which people move.
_REST_SECONDS = (0.5, 10.0)
_STREAM_RATE = 100
_times: WeakValueDictionary[tuple[int, float], np.ndarray] = WeakValueDictionary()


def training_rows(rec: Recording) -> np.ndarray:
    """The whole, labelled training trials."""
    rows = rec.rows("train")
    return enough(rec, rows[~rec.touches_gap[rows] & (rec.trials.label[rows] != 0)])


def enough(rec: Recording, rows: np.ndarray) -> np.ndarray:
    labels = rec.trials.label[rows]
    if fewest_of_a_class(labels) < FEWEST_TRIALS:
        has = " and ".join(f"{np.sum(labels == y)} {rec.class_name(y)}" for y in (-1, 1))
        raise rec.error(
            f"a decoder needs {FEWEST_TRIALS} whole training trials of each class; it has {has}",
            "Train on the calibration or training file, and give this one as the test",
        )
    return rows


def trial_data(
    rec: Recording,
    rows: np.ndarray,
    picks: np.ndarray | None = None,
    window: Interval | None = None,
    dtype: type = float,
) -> np.ndarray:
    """(n_trials, n_picks, n_times) of the good channels. Each knows nothing outside its window.

    Where a trial has no samples of its own segment, the nearest value is held.
    """
    picks, (begin, end) = rec.good if picks is None else picks, window or rec.paradigm.window
    starts = rec.trials.cue[rows] + round(begin * rec.sfreq)
    n_times = round((end - begin) * rec.sfreq)
    out: np.ndarray = np.zeros((len(rows), len(picks), n_times), dtype)
    for trial, start, bounds in zip(out, starts, rec.bounds[rows], strict=True):
        first, last = np.clip([start, start + n_times], *bounds)
        if last > first:
            inside = rec.data(first, last, picks, fill=hold, dtype=dtype)
            missing = first - start, start + n_times - last
            trial[:] = np.pad(inside, ((0, 0), missing), "edge") if any(missing) else inside
    return out


def decimation(rec: Recording) -> int:
    return max(int(rec.sfreq // _STREAM_RATE), 1)


def stream_times(rec: Recording) -> np.ndarray:
    """Each sample's second. All outputs for a recording share the array: at 1000 Hz it is 20 MB."""
    key = rec.n_samples, rec.sfreq
    if (times := _times.get(key)) is None:
        times = _times[key] = np.arange(rec.n_samples) / rec.sfreq
        times.flags.writeable = False
    return times


def stream_segments(rec: Recording) -> np.ndarray:
    """`rec.segments`, counted in samples of `stream_data`."""
    segments = -(-rec.segments // decimation(rec))
    return segments[segments[:, 1] > segments[:, 0]]


def stream_data(rec: Recording, picks: np.ndarray) -> np.ndarray:
    """Every `decimation`-th sample after a causal low-pass; each segment starts from 0."""
    factor = decimation(rec)
    out = np.empty((len(picks), -(-rec.n_samples // factor)), np.float32)
    for start, stop in stream_segments(rec):
        for row, channel in zip(out[:, start:stop], picks, strict=True):
            last = (stop - 1) * factor + 1
            values = rec.data(start * factor, last, np.array([channel]), fill=hold)[0]
            row[:] = _decimated(values - values[0], factor)[: len(row)]
    return out


def _decimated(values: np.ndarray, factor: int) -> np.ndarray:
    if factor == 1:
        return values
    from scipy import signal

    taps = signal.firwin(8 * factor + 1, 0.9 / factor).astype(np.float32)
    return signal.upfirdn(taps, values, 1, factor)


def cued_target(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """(n_samples,) the target that the trials `rows` imply, scored like an uncued recording's.

    It is the label during a task and 0 at rest. It is NaN for a second after each cue and stop,
    in pauses and gaps, and in the tasks of all other trials and classes.
    """
    target, trials = np.full(rec.n_samples, np.nan, np.float32), rec.trials
    starts, stops = rec.starts[rows], rec.starts[rows] + len(rec.offsets)
    between = (starts[1:] - stops[:-1]) / rec.sfreq
    rests = (between >= _REST_SECONDS[0]) & (between <= _REST_SECONDS[1])
    rests &= (np.diff(rows) == 1) & (np.diff(rec.bounds[rows, 0]) == 0)
    stops[:-1][rests] = starts[1:][rests]
    for start, stop in zip(starts, stops, strict=True):
        target[start:stop] = 0
    transient, used = round(TRANSIENT_SECONDS * rec.sfreq), np.isin(np.arange(len(trials)), rows)
    for row, cue in enumerate(trials.cue):
        stop, end = cue + round(trials.duration[row] * rec.sfreq), rec.bounds[row, 1]
        target[cue : min(stop + transient, end)] = np.nan
        if used[row]:
            target[cue + transient : min(stop, end)] = trials.label[row]
    for start, stop in np.vstack([rec.other_cues + np.array([0, transient]), rec.gaps]):
        target[start:stop] = np.nan
    return target


def true_target(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """An uncued recording's own target; else that of the whole, labelled trials among `rows`."""
    if rec.target is not None:
        return rec.target
    return cued_target(rec, rows[(rec.trials.label[rows] != 0) & ~rec.touches_gap[rows]])


def tested_part(rec: Recording) -> str:
    """The part that results from elsewhere are for: the test trials, or all if it has none."""
    return "test" if len(rec.rows("test")) else "all"
