"""Choosing the trials to train and test on, and cutting them out of a recording."""

import numpy as np

from bcidash.core.errors import listed
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.core.samples import hold
from bcidash.core.trials import UNKNOWN

#: Training needs this many trials of each class.
FEWEST_TRIALS = 3


def training_rows(rec: Recording) -> np.ndarray:
    """Return the rows of the usable, labelled training trials. Every class must have enough."""
    rows = rec.rows("train")
    rows = rows[~rec.unusable[rows] & (rec.trials.label[rows] != UNKNOWN)]
    counts = np.bincount(rec.trials.label[rows], minlength=len(rec.classes))
    if counts.min() >= FEWEST_TRIALS:
        return rows
    sizes = listed(f"{n} of class {name}" for n, name in zip(counts, rec.classes, strict=True))
    if not len(rec.rows("train")):
        remedy = "Train on the calibration or training file, and give this one as the test"
    elif rec.trials.excluded.any():
        remedy = "Exclude fewer trials, or read several runs together"
    else:
        remedy = "Read several runs together, or choose classes with more trials"
    raise rec.error(
        f"training needs at least {FEWEST_TRIALS} usable trials of each class, but it has {sizes}",
        remedy,
    )


def included_rows(rec: Recording, part: str) -> np.ndarray:
    """Return the rows of `part` without the trials that `bcidash.clean` excluded.

    A competition's test trials all stay, because an official score must cover all of them.
    """
    rows = rec.rows(part)
    is_official = rec.trials.is_test[rows] & rec.paradigm.official
    return rows[is_official | ~rec.trials.excluded[rows]]


def count_excluded(rec: Recording, part: str) -> int:
    """Return how many trials of `part` are not among `included_rows`."""
    return len(rec.rows(part)) - len(included_rows(rec, part))


def trial_data(
    rec: Recording,
    rows: np.ndarray,
    picks: np.ndarray | None = None,
    window: Interval | None = None,
    dtype: type = float,
) -> np.ndarray:
    """Return trials as (n_trials, n_picks, n_times), by default of the good channels.

    No trial depends on a sample outside its window. Where the window runs over the end of the
    trial's segment, the nearest value is held.
    """
    picks = rec.good if picks is None else picks
    begin, end = window or rec.paradigm.window
    starts = rec.trials.cue[rows] + round(begin * rec.sfreq)
    n_times = round((end - begin) * rec.sfreq)
    trials: np.ndarray = np.zeros((len(rows), len(picks), n_times), dtype)
    for trial, start, bounds in zip(trials, starts, rec.bounds[rows], strict=True):
        first, last = np.clip([start, start + n_times], *bounds)
        if last > first:
            inside = rec.data(first, last, picks, fill=hold, dtype=dtype)
            missing = (first - start, start + n_times - last)
            trial[:] = np.pad(inside, ((0, 0), missing), "edge") if any(missing) else inside
    return trials


def tested_part(rec: Recording) -> str:
    """Return the part that outside results are scored on: "test", or "all" if there is none."""
    return "test" if len(rec.rows("test")) else "all"
