"""Every way of splitting data into a part to fit on and a part to test on.

No sample is ever on both sides. Each trial is cut so that it depends on nothing outside its own
window, and every split of trials ends in `apart`. A stream is split by `blocks`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bcidash.analysis.independence import overlap_groups
from bcidash.analysis.overlaps import overlapping_pairs
from bcidash.analysis.trials import comes_in_blocks
from bcidash.core.errors import DataError, argument_error
from bcidash.core.progress import report
from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN

#: A number of shuffled folds, "runs", "forward", or None for runs where there are any.
Folds = int | str | None
#: Takes sets of labels (n_sets, n_fitted), the trials to fit on and the trials to test on, and
#: returns the outputs (n_sets, n_tested, …).
Refit = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
SHUFFLED_FOLDS = 10
STREAM_BLOCKS = 5
FORWARD_STEPS = 5
#: A fit inside a fold needs this many trials of each class.
_FEWEST_IN_FOLD = 2


@dataclass(frozen=True)
class Split:
    """Folds over some trials, given as positions among those trials."""

    #: For each fold, the trials to fit on and the trials to test on.
    folds: list[tuple[np.ndarray, np.ndarray]]
    #: Such as "10 shuffled folds".
    scheme: str
    #: (n_trials,) a number that trials have in common if they are crops or copies of one trial.
    groups: np.ndarray

    @property
    def tested(self) -> np.ndarray:
        """The trials that are tested in some fold, in rising order."""
        return np.sort(np.concatenate([held for _, held in self.folds]))

    def held_out(self, refit: Refit, labels: np.ndarray) -> np.ndarray:
        """Return the output for each of `tested`, from the fit that did not see it."""
        outputs = []
        for number, (fit, held) in enumerate(self.folds):
            report(number, len(self.folds))
            outputs.append(refit(labels[None, fit], fit, held)[0])
        order = np.argsort(np.concatenate([held for _, held in self.folds]))
        return np.concatenate(outputs)[order]


def apart(fit: np.ndarray, held: np.ndarray, overlaps: np.ndarray) -> np.ndarray:
    """Return the trials in `fit` that share no signal with any in `held`.

    `overlaps` lists the pairs of trials that share signal, (n_pairs, 2).
    """
    partners = overlaps[np.isin(overlaps[:, ::-1], held)]
    return fit[~np.isin(fit, np.concatenate([held, partners]))]


def split_trials(rec: Recording, rows: np.ndarray, folds: Folds, seed: int) -> Split:
    """Split the labelled trials `rows` of `rec` for cross-validation."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise argument_error("seed", "a non-negative integer", seed)
    if seed >= 2**32:
        raise argument_error("seed", "less than 2**32", seed)
    folds = _checked_folds(rec, rows, folds)
    groups = overlap_groups_of(rec, rows)
    in_time = np.argsort(_onsets(rec, rows), kind="stable")
    if folds == "forward":
        steps = _forward_steps(rec, rows, in_time)
        pairs = [(np.concatenate(steps[:i]), steps[i]) for i in range(1, len(steps))]
        scheme = f"{len(pairs)} steps forward in time"
    else:
        if folds == "runs":
            parts = _by_run(rec, rows)
            scheme = f"each of {len(parts)} runs left out"
        else:
            count = int(folds or SHUFFLED_FOLDS)
            parts, scheme = _shuffled(rec, rows, groups, in_time, count, seed)
        pairs = [(np.arange(len(rows)), part) for part in parts]

    overlaps = overlapping_pairs(rec)
    overlaps = np.searchsorted(rows, overlaps[np.isin(overlaps, rows).all(axis=1)])
    pairs = [(apart(np.sort(fit), held, overlaps), np.sort(held)) for fit, held in pairs]
    if not all(_enough_to_fit(rec, rows[fit]) for fit, _ in pairs):
        raise too_few(rec, len(rows))
    return Split(pairs, scheme, groups)


def fewest_of_a_class(labels: np.ndarray, n_classes: int) -> int:
    """Return the size of the smallest class, for labels that are class indices."""
    return int(np.bincount(labels, minlength=n_classes).min())


def _enough_to_fit(rec: Recording, rows: np.ndarray) -> bool:
    return fewest_of_a_class(rec.trials.label[rows], len(rec.classes)) >= _FEWEST_IN_FOLD


def too_few(rec: Recording, n_trials: int) -> DataError:
    """Return the error for a split that leaves a fold unable to learn."""
    return rec.error(
        f"its {n_trials} training trials leave a fold without enough of each class",
        "Use a recording with at least 5 trials of each class, in mixed order and without overlap",
    )


def _checked_folds(rec: Recording, rows: np.ndarray, folds: Folds) -> Folds:
    """Check the argument `folds`, and turn None into "runs" if each run can be left out."""
    runs = _by_run(rec, rows)
    if folds is None:
        can_leave_out = all(_enough_to_fit(rec, np.delete(rows, run)) for run in runs)
        return "runs" if can_leave_out else None
    is_number = isinstance(folds, int | np.integer) and folds > 1
    if not is_number and not (isinstance(folds, str) and folds in ("runs", "forward")):
        raise argument_error("folds", 'an integer of at least 2, "runs" or "forward"', folds)
    if folds == "runs" and len(runs) < 2:
        raise rec.error(
            "its training trials are all from one run, so no run can be left out",
            "Read several runs together, or give a number of folds",
        )
    if folds == "forward" and not rec.continuous and np.isnan(rec.trials.cut_at).any():
        raise rec.error(
            "its trials are separate, and nothing shows reliably when each was recorded",
            "Give a number of folds, or use the continuous recording",
        )
    return folds


def _by_run(rec: Recording, rows: np.ndarray) -> list[np.ndarray]:
    """Return the positions in `rows` of each run's trials."""
    runs = rec.trials.run[rows]
    return [np.flatnonzero(runs == run) for run in np.unique(runs)]


def _onsets(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """Return when each trial was recorded, as far as that is known."""
    cut_at = rec.trials.cut_at[rows]
    return rec.trials.cue[rows] if np.isnan(cut_at).any() else cut_at


def _forward_steps(rec: Recording, rows: np.ndarray, in_time: np.ndarray) -> list[np.ndarray]:
    """Return the runs; or else the first third of the trials, and the rest in equal steps.

    The first part is longer than a third if a fit needs that. `in_time` sorts `rows` by time.
    """
    runs = _by_run(rec, rows)
    if len(runs) > 1:
        return runs
    is_class = rec.trials.label[rows[in_time], None] == np.arange(len(rec.classes))
    fewest_so_far = is_class.cumsum(axis=0).min(axis=1)
    n_needed = min(int(np.searchsorted(fewest_so_far, _FEWEST_IN_FOLD + 1)) + 1, len(rows) - 1)
    first, later = np.split(in_time, [max(len(rows) // 3, n_needed)])
    return [first, *np.array_split(later, min(FORWARD_STEPS, len(later)))]


def _shuffled(
    rec: Recording, rows: np.ndarray, groups: np.ndarray, in_time: np.ndarray, count: int, seed: int
) -> tuple[list[np.ndarray], str]:
    """Return stratified folds of whole overlap groups, and their description.

    If a class has only one group, the folds are blocks in time instead.
    """
    from sklearn.model_selection import StratifiedKFold

    first_of_group = np.unique(groups, return_index=True)[1]
    labels = rec.trials.label[rows[first_of_group]]
    fewest = fewest_of_a_class(labels, len(rec.classes))
    if fewest < 2:
        count = min(count, len(rows))
        return np.array_split(in_time, count), f"{count} blocks in time"
    splitter = StratifiedKFold(min(count, fewest), shuffle=True, random_state=seed)
    parts = [np.flatnonzero(np.isin(groups, held)) for _, held in splitter.split(labels, labels)]
    return parts, f"{len(parts)} shuffled folds"


def overlap_groups_of(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """Return a number from 0 for each of these trials, the same for those that share signal."""
    numbers = len(rec.trials) + np.arange(len(rec.trials))
    if not rec.unusable.all():
        numbers[~rec.unusable] = overlap_groups(rec)
    return np.unique(numbers[rows], return_inverse=True)[1]


def in_blocks(rec: Recording, rows: np.ndarray) -> list[str]:
    """Return a warning if some class of these trials was recorded in blocks."""
    rows = rows[rec.trials.label[rows] != UNKNOWN]
    rows = rows[np.argsort(_onsets(rec, rows), kind="stable")]
    # The crops of a trial count once.
    keys = overlap_groups_of(rec, rows) * len(rec.classes) + rec.trials.label[rows]
    labels = rec.trials.label[rows[np.sort(np.unique(keys, return_index=True)[1])]]
    blocked = [name for i, name in enumerate(rec.classes) if comes_in_blocks(labels == i)]
    if not blocked:
        return []
    if len(blocked) == 1:
        order = f"The trials of class {blocked[0]} come in blocks, apart from the other classes."
    else:
        n_blocks = np.count_nonzero(np.diff(labels)) + 1
        order = f"The {len(labels)} trials come in {n_blocks} blocks of one class."
    condition = "Any" if rec.continuous else "If they were recorded in that order, any"
    return [
        f"{order} {condition} slow drift in the signal also separates the classes, so the score "
        "may be far too high, and its interval and chance level are not valid. Record the classes "
        "in random order."
    ]


def blocks(keep: np.ndarray, edges: list[int], guard: int) -> list[tuple[np.ndarray, slice]]:
    """For each block of a stream between `edges`, return the samples to fit on and the block.

    The samples to fit on are the mask `keep` without the block and `guard` samples on each side of
    it, so that no window spans both.
    """
    folds = []
    for start, stop in pairwise(edges):
        fit = keep.copy()
        fit[max(start - guard, 0) : stop + guard] = False
        folds.append((fit, slice(start, stop)))
    return folds


def block_edges(starts: np.ndarray, count: int, n_samples: int) -> list[int]:
    """Return the edges of `count` blocks with equal shares of the trials that begin at `starts`."""
    parts = np.array_split(starts, min(count, len(starts)))
    return [0, *(int(part[0]) for part in parts[1:]), n_samples]


def split_stream(
    rec: Recording, rows: np.ndarray, folds: Folds, factor: int, guard: int
) -> tuple[list[tuple[np.ndarray, slice]], str]:
    """Split every `factor`-th sample of `rec`, whose trials are `rows`, for cross-validation.

    Returns the `blocks` and their description.
    """
    folds = _checked_folds(rec, rows, folds)
    runs = rec.trials.run[rows]
    starts = rec.starts[rows] // factor
    n_samples = -(-rec.n_samples // factor)  # rounded up
    if folds in ("runs", "forward") and len(np.unique(runs)) > 1:
        run_starts = rec.bounds[rows[1:][np.diff(runs) != 0], 0]
        edges = [0, *(-(-run_starts // factor)).tolist(), n_samples]
    elif folds == "forward":
        steps = _forward_steps(rec, rows, np.arange(len(rows)))
        edges = [0, *(int(starts[step[0]]) for step in steps[1:]), n_samples]
    else:
        edges = block_edges(starts, int(folds or STREAM_BLOCKS), n_samples)

    found = blocks(np.ones(n_samples, bool), edges, guard)
    if folds == "forward":
        for fit, block in found:
            fit[block.start :] = False
        return found[1:], f"{len(found) - 1} steps forward in time"
    if folds == "runs":
        return found, f"each of {len(found)} runs left out"
    return found, f"{len(found)} blocks in time"
