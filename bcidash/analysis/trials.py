"""Which trials an analysis uses, their classes, and the times at which it gives values."""

from collections.abc import Sequence

import numpy as np

from bcidash.core.errors import DataError, argument_error, listed
from bcidash.core.paradigm import Interval
from bcidash.core.recording import UNLABELLED, Recording
from bcidash.core.trials import UNKNOWN

#: An array for each class, by the class's name.
ByClass = dict[str, np.ndarray]
#: The names of two classes. Their contrast is the second minus the first.
Pair = tuple[str, str]
#: A mirrored edge changes a wavelet's power up to this far away: 2.5 times the wavelet's width.
EDGE_SECONDS = 0.2


def usable_rows(rec: Recording) -> np.ndarray:
    """Return the rows of `rec.trials` that are complete and not excluded, labelled or not."""
    rows = np.flatnonzero(~rec.unusable)
    if rows.size:
        return rows
    if not len(rec.trials):
        raise rec.lacks_trials("all")
    raise rec.error(
        "every trial is excluded, or touches a gap or an end of the recording",
        "Look at the recording in the Signals tab",
    )


def trials_by_class(rec: Recording, part: str = "all") -> ByClass:
    """Return the positions of each class's trials in `usable_rows`.

    Classes without trials are left out. If no trial has a label, all form one class.
    """
    rows = usable_rows(rec)
    in_part = np.isin(rows, rec.rows(part))
    if not in_part.any():
        raise rec.lacks_trials(part)
    labels = rec.trials.label[rows]
    members = {
        name: np.flatnonzero(in_part & (labels == index)) for index, name in enumerate(rec.classes)
    }
    members = {name: positions for name, positions in members.items() if positions.size}
    return members or {UNLABELLED: np.flatnonzero(in_part)}


def class_sizes(by_class: ByClass) -> dict[str, int]:
    """Return the number of trials of each class."""
    return {name: len(trials) for name, trials in by_class.items()}


def check_pair(classes: Sequence[str], pair: Sequence[str] | None) -> Pair | None:
    """Return `pair` if it names two of `classes`. Without one, return both if there are two."""
    if pair is None:
        return (classes[0], classes[1]) if len(classes) == 2 else None
    names = [str(name) for name in pair] if isinstance(pair, tuple | list) else []
    if len(names) != 2 or names[0] == names[1] or not set(names) <= set(classes):
        raise argument_error("pair", f"two of the classes {listed(list(classes))}", pair)
    return names[0], names[1]


def chosen_pair(rec: Recording, pair: Sequence[str] | None = None) -> Pair | None:
    """Return the classes to contrast: `pair`, or the only two, or None if there are more."""
    return check_pair(rec.classes, pair)


def required_pair(rec: Recording, part: str, pair: Sequence[str] | None = None) -> Pair:
    """Return the classes to contrast, or raise an error if no contrast can be computed."""
    chosen = chosen_pair(rec, pair)
    if chosen is None:
        rec.require_two_classes("A contrast")
    sizes = class_sizes(trials_by_class(rec, part))
    if chosen is None or min(sizes.get(name, 0) for name in chosen) < 2:
        raise rec.error(
            "a contrast needs two labelled trials of each class, and the chosen trials have fewer",
            "Choose the training trials, or put the true labels beside the file",
        )
    return chosen


def contrast_title(pair: Pair) -> str:
    """Return the name of a contrast, such as "right − left"."""
    return f"{pair[1]} − {pair[0]}"


def with_difference(by_class: ByClass, pair: Pair | None) -> ByClass:
    """Return the classes' values, followed by the difference of `pair` if both are there."""
    if pair is None or not set(pair) <= set(by_class):
        return by_class
    return by_class | {contrast_title(pair): by_class[pair[1]] - by_class[pair[0]]}


def trial_onsets(rec: Recording) -> np.ndarray:
    """Return the sample at which each trial was recorded; NaN where that is unknown."""
    return rec.trials.cue if rec.continuous else rec.trials.cut_at


def comes_in_blocks(is_member: np.ndarray) -> bool:
    """Return whether a class begins or ends at most half as often as in a random order.

    The shortfall must also be significant by the runs test of Wald and Wolfowitz (z > 2.5).
    """
    if is_member.all() or not is_member.any():
        return False
    expected = 2 * np.mean(is_member) * np.sum(~is_member)
    deviation = np.sqrt(expected * max(expected - 1, 0) / (len(is_member) - 1))
    shortfall = expected - np.count_nonzero(np.diff(is_member))
    return bool(shortfall > max(expected / 2, 2.5 * deviation))


def recorded_in_blocks(rec: Recording) -> bool:
    """Return whether the trials of some class follow each other far more often than by chance."""
    labelled = rec.trials.label != UNKNOWN
    labels = rec.trials.label[labelled]
    onsets = trial_onsets(rec)[labelled]
    if not np.isnan(onsets).any():
        order = np.argsort(onsets, kind="stable")
        # Windows that start within a second of each other are crops of one trial.
        is_new_trial = np.diff(onsets[order], prepend=-np.inf) >= rec.sfreq
        labels = labels[order][is_new_trial]
    return any(comes_in_blocks(labels == index) for index in range(len(rec.classes)))


def has_short_trials(rec: Recording) -> bool:
    """Return whether a trial is too short to resolve rhythms in a part of it."""
    start, stop = rec.paradigm.window
    return stop - start <= 1.5


def frame_rate(rec: Recording) -> int:
    """Return the number of values (frames) per second in a time course of power."""
    return 100 if has_short_trials(rec) else 20


def frame_times(rec: Recording) -> np.ndarray:
    """Return the time of each frame in seconds from the cue."""
    count = int((rec.times[-1] - rec.times[0]) * frame_rate(rec) + 1e-6) + 1
    return np.round(rec.times[0] + np.arange(count) / frame_rate(rec), 9)


def mirrored_frames(rec: Recording) -> np.ndarray:
    """Return a mask of the frames that are near an end of the signal in over 10 % of trials.

    Beyond its end, filters see the mirror image of the signal.
    """
    rows = usable_rows(rec)
    first, last = ((rec.bounds[rows] - rec.trials.cue[rows, None]) / rec.sfreq).T
    clear = np.quantile(first, 0.9) + EDGE_SECONDS, np.quantile(last, 0.1) - EDGE_SECONDS
    return ~during(frame_times(rec), clear)


def during(times: np.ndarray, interval: Interval) -> np.ndarray:
    """Return a mask of the `times` in `interval`, including both of its ends."""
    return (times >= interval[0] - 1e-9) & (times <= interval[1] + 1e-9)


def checked_during(times: np.ndarray, interval: Interval) -> np.ndarray:
    """Return `during` for an interval that a user gave, or raise an error if it is empty."""
    frames = during(times, interval)
    if not frames.any():
        raise DataError(
            f"The interval from {interval[0]:g} to {interval[1]:g} s is not within the trial. "
            f"Choose one between {times[0]:g} and {times[-1]:g} s."
        )
    return frames
