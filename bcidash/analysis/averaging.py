"""From the power of single trials to ERD/ERS: the average over trials, and the baseline.

With A(t) the average over a class's trials and R its baseline, ERD/ERS = 100 (A(t) − R) / R.
Trials lie along the first axis of an array, and time along the last.
"""

import numpy as np

from bcidash.analysis.options import ErdOptions
from bcidash.analysis.statistics import TINY_POWER, log_power
from bcidash.analysis.trials import (
    ByClass,
    during,
    frame_times,
    has_short_trials,
    mirrored_frames,
)
from bcidash.core.errors import DataError
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording


def to_scale(power: np.ndarray, average: str) -> np.ndarray:
    """Put power on the scale on which `average` is an ordinary mean."""
    return log_power(power) if average == "geometric" else power


def from_scale(values: np.ndarray, average: str) -> np.ndarray:
    """Undo `to_scale`."""
    return np.exp(values) if average == "geometric" else values


def average_power(power: np.ndarray, average: str) -> np.ndarray:
    """Return the arithmetic or geometric mean of `power` over trials."""
    return from_scale(to_scale(power, average).mean(axis=0), average)


def frames_to_average(rec: Recording, average: str) -> np.ndarray | slice:
    """Return an index into the frames, which gives the value to use at each frame.

    Next to a mirrored edge, power has the right mean but varies more, which lowers its geometric
    mean by up to a quarter. Those frames repeat the nearest one that is clear of the edge.
    """
    if average != "geometric" or has_short_trials(rec):
        return slice(None)
    is_mirrored = mirrored_frames(rec)
    if is_mirrored.all() or not is_mirrored.any():
        return slice(None)
    clear = np.flatnonzero(~is_mirrored)
    return np.clip(np.arange(len(is_mirrored)), clear[0], clear[-1])


def has_reference(rec: Recording, options: ErdOptions) -> bool:
    """Return whether there is a reference interval, without which ERD/ERS is undefined."""
    return bool(options.reference or rec.paradigm.reference)


def reference_interval(rec: Recording, options: ErdOptions) -> Interval:
    """Return the reference interval that was asked for, or else the paradigm's."""
    reference = options.reference or rec.paradigm.reference
    if reference is None:
        raise rec.error(
            "its trials have no rest interval, so ERD/ERS in percent is undefined",
            "Compare the band power or r² of the classes instead, or set reference=(from, to)",
        )
    first, last = rec.paradigm.window
    start = float(first if reference[0] is None else reference[0])
    stop = float(last if reference[1] is None else reference[1])
    inside = first - 1e-9 <= start < stop <= last + 1e-9
    if not inside or not during(frame_times(rec), (start, stop)).any():
        raise DataError(
            f"`reference` must be an interval within the trial, not {start:g} to {stop:g} s. "
            f"Choose one between {first:g} and {last:g} s."
        )
    return start, stop


def reference_frames(rec: Recording, options: ErdOptions) -> np.ndarray:
    """Return a mask of the frames in the reference interval."""
    return during(frame_times(rec), reference_interval(rec, options))


def baselines(
    averages: ByClass, n_trials: dict[str, int], at_rest: np.ndarray, options: ErdOptions
) -> ByClass:
    """Return each class's baseline R, with a time axis of length 1.

    A class's own baseline is the mean of its average power over the frames `at_rest`. The common
    baseline is the average of those, each weighted by its number of trials. Averaging over time
    last gives R the same small-sample bias as a geometric A(t), so that their ratio has none.
    """
    own = {
        name: power[..., at_rest].mean(axis=-1, keepdims=True, dtype=float)
        for name, power in averages.items()
    }
    if options.baseline == "class":
        return own
    total = sum(n_trials[name] for name in own)
    terms = [n_trials[name] / total * to_scale(own[name], options.average) for name in own]
    common = from_scale(np.asarray(sum(terms)), options.average)
    return dict.fromkeys(own, common)


def relative_power(
    averages: ByClass, n_trials: dict[str, int], at_rest: np.ndarray, options: ErdOptions
) -> ByClass:
    """Return A(t) / R for each class; NaN where the channel is flat."""
    levels = baselines(averages, n_trials, at_rest, options)
    return {
        name: averages[name] / np.where(level > 2 * TINY_POWER, level, np.nan)
        for name, level in levels.items()
    }


def percent_change(
    averages: ByClass, n_trials: dict[str, int], at_rest: np.ndarray, options: ErdOptions
) -> ByClass:
    """Return ERD/ERS in percent for each class, from power that is averaged over trials."""
    ratios = relative_power(averages, n_trials, at_rest, options)
    return {name: 100 * (ratio - 1) for name, ratio in ratios.items()}
