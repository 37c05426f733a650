"""Every way of splitting data into a part to fit on and a part to test on.

The guarantee: no sample is on both sides. Trials are cut so that each knows nothing outside its
own window, and every split of them ends in `apart`; a stream is split by `blocks`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bcidash._progress import report
from bcidash.analysis.bundles import bundles
from bcidash.recording import Recording

#: A number of shuffled folds, "runs", "forward", or None for runs where there are any.
Folds = int | str | None
#: For labels (n_sets, n_fitted), the trials to fit on and those to test: (n_sets, n_tested, …).
Refit = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
SHUFFLED_FOLDS, STREAM_BLOCKS, FORWARD_STEPS = 10, 5, 5
#: Trials of each class that a fit inside a fold needs.
_FEWEST = 2


@dataclass(frozen=True)
class Split:
    """Folds over some trials, as positions among them."""

    #: For each fold, the trials to fit on and the trials to test on.
    folds: list[tuple[np.ndarray, np.ndarray]]
    #: Such as "10 shuffled folds".
    scheme: str
    #: (n_trials,) a number that trials have in common if they are crops or copies of one.
    bundles: np.ndarray

    @property
    def tested(self) -> np.ndarray:
        return np.sort(np.concatenate([held for _, held in self.folds]))

    def held_out(self, refit: Refit, labels: np.ndarray) -> np.ndarray:
        """(n_tested, …) the output for each of `tested`, from the fit that did not see it."""
        outputs = []
        for number, (fit, held) in enumerate(self.folds):
            report(number, len(self.folds))
            outputs.append(refit(labels[None, fit], fit, held)[0])
        order = np.argsort(np.concatenate([held for _, held in self.folds]))
        return np.concatenate(outputs)[order]


def apart(fit: np.ndarray, held: np.ndarray, overlaps: np.ndarray) -> np.ndarray:
    """The trials `fit` that share no signal with one in `held`, by the pairs in `overlaps`."""
    partners = overlaps[np.isin(overlaps[:, ::-1], held)]
    return fit[~np.isin(fit, np.concatenate([held, partners]))]


def split_trials(rec: Recording, rows: np.ndarray, folds: Folds, seed: int) -> Split:
    """Split the labelled trials `rows` of `rec` for cross-validation."""
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**32:
        raise rec.error(f"its folds cannot be shuffled by {seed!r}", "Give a whole number from 0")
    labels, runs = rec.trials.label[rows], rec.trials.run[rows]
    overlaps = np.searchsorted(rows, rec.overlaps[np.isin(rec.overlaps, rows).all(axis=1)])
    groups, everything = bundles_of(rec, rows), np.arange(len(rows))
    in_time = np.argsort(_onsets(rec, rows), kind="stable")
    folds = _checked(rec, folds, runs, labels)
    if folds == "runs":
        held = [np.flatnonzero(runs == run) for run in np.unique(runs)]
        scheme = f"each of {len(held)} runs left out"
    elif folds == "forward":
        held = _steps(in_time, runs, labels)
        scheme = f"{len(held) - 1} steps forward in time"
    else:
        held, scheme = _shuffled(labels, groups, in_time, int(folds or SHUFFLED_FOLDS), seed)
    if folds == "forward":
        pairs = [(np.concatenate(held[:i]), held[i]) for i in range(1, len(held))]
    else:
        pairs = [(everything, part) for part in held]
    pairs = [(apart(np.sort(fit), part, overlaps), np.sort(part)) for fit, part in pairs]
    if any(fewest_of_a_class(labels[fit]) < _FEWEST for fit, _ in pairs):
        raise too_few(rec, len(rows))
    return Split(pairs, scheme, groups)


def fewest_of_a_class(labels: np.ndarray) -> int:
    return int(min(np.sum(labels < 0), np.sum(labels > 0)))


def too_few(rec: Recording, n_trials: int) -> ValueError:
    return rec.error(
        f"its {n_trials} training trials leave a fold without enough of each class",
        "Use a recording with at least 10 well-mixed trials that do not overlap",
    )


def _checked(rec: Recording, folds: Folds, runs: np.ndarray, labels: np.ndarray) -> Folds:
    """`folds`, with None made "runs" if each run can be left out."""
    several = len(np.unique(runs)) > 1
    if folds is None:
        enough = (fewest_of_a_class(labels[runs != run]) >= _FEWEST for run in np.unique(runs))
        return "runs" if several and all(enough) else None
    if folds == "runs" and not several:
        cause = "its training trials are of one run, so none can be left out"
        raise rec.error(cause, "Read several runs together, or give a number of folds")
    if folds == "forward" and not rec.continuous and np.isnan(rec.trials.cut_at).any():
        cause = "its trials are separate, and nothing shows reliably when each was recorded"
        raise rec.error(cause, "Give a number of folds, or use the continuous recording")
    if folds not in ("runs", "forward") and not (isinstance(folds, int | np.integer) and folds > 1):
        mend = 'Ask for at least 2, or for "runs" or "forward"'
        raise rec.error(f"it cannot be split into {folds!r} folds", mend)
    return folds


def _onsets(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """When each trial was recorded, as far as that is known."""
    cut_at = rec.trials.cut_at[rows]
    return rec.trials.cue[rows] if np.isnan(cut_at).any() else cut_at


def bundles_of(rec: Recording, rows: np.ndarray) -> np.ndarray:
    """A number from 0 for each of these trials, the same for those that share signal."""
    numbers = len(rec.trials) + np.arange(len(rec.trials))
    if not rec.touches_gap.all():
        numbers[~rec.touches_gap] = bundles(rec)
    return np.unique(numbers[rows], return_inverse=True)[1]


def in_blocks(rec: Recording, rows: np.ndarray) -> list[str]:
    """A warning if the class changes half as often as in a random order, and beyond chance."""
    rows = rows[rec.trials.label[rows] != 0]
    rows = rows[np.argsort(_onsets(rec, rows), kind="stable")]
    labels = rec.trials.label[rows[np.sort(np.unique(bundles_of(rec, rows), return_index=True)[1])]]
    if not fewest_of_a_class(labels):
        return []
    # Wald and Wolfowitz's runs test.
    changes, usual = np.count_nonzero(np.diff(labels)), 2 * np.mean(labels < 0) * np.sum(labels > 0)
    if usual - changes <= max(usual / 2, 2.5 * np.sqrt(usual * (usual - 1) / (len(labels) - 1))):
        return []
    return [
        f"Its {len(labels)} trials come in {changes + 1} blocks of one class. "
        + ("Any" if rec.continuous else "If they were recorded in that order, any")
        + " slow drift tells the classes apart too, so the score may be far too good, and neither "
        "its interval nor its chance level holds. Record the classes in random order."
    ]


def _steps(in_time: np.ndarray, runs: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
    """The runs; or the first third (or as many as a fit needs), and the rest in equal steps."""
    if len(np.unique(runs)) > 1:
        return [np.flatnonzero(runs == run) for run in np.unique(runs)]
    so_far = np.minimum(np.cumsum(labels[in_time] < 0), np.cumsum(labels[in_time] > 0))
    needed = min(int(np.searchsorted(so_far, _FEWEST + 1)) + 1, len(in_time) - 1)
    first, later = np.split(in_time, [max(len(in_time) // 3, needed)])
    return [first, *np.array_split(later, min(FORWARD_STEPS, len(later)))]


def _shuffled(
    labels: np.ndarray, groups: np.ndarray, in_time: np.ndarray, count: int, seed: int
) -> tuple[list[np.ndarray], str]:
    """Stratified folds of whole bundles; blocks in time if a class is all one bundle."""
    of_group = labels[np.unique(groups, return_index=True)[1]]
    if fewest_of_a_class(of_group) < 2:
        count = min(count, len(labels))
        return np.array_split(in_time, count), f"{count} blocks in time"
    count = min(count, fewest_of_a_class(of_group))
    fold = stratified(of_group, count, seed)[groups]
    return [np.flatnonzero(fold == i) for i in range(count)], f"{count} shuffled folds"


def stratified(labels: np.ndarray, count: int, seed: int) -> np.ndarray:
    """Each trial's fold, as scikit-learn's shuffled `StratifiedKFold` deals them.

    Importing that would take longer than most cross-validations here do.
    """
    later_class = labels != labels[0]
    dealt, fold = np.arange(len(labels)) % count, np.empty(len(labels), int)
    shares, rng = np.split(dealt, [np.sum(~later_class)]), np.random.RandomState(seed)
    for members, share in zip((~later_class, later_class), shares, strict=True):
        fold[members] = rng.permutation(np.sort(share))
    return fold


def blocks(keep: np.ndarray, edges: list[int], guard: int) -> list[tuple[np.ndarray, slice]]:
    """For each stretch of a stream between `edges`: (mask of the samples to fit on, stretch).

    The mask is `keep`, less `guard` samples on each side, so that no window spans both.
    """
    found = []
    for start, stop in pairwise(edges):
        rest = keep.copy()
        rest[max(start - guard, 0) : stop + guard] = False
        found.append((rest, slice(start, stop)))
    return found


def block_edges(starts: np.ndarray, count: int, n_samples: int) -> list[int]:
    """Edges of `count` blocks with equal shares of the trials that begin at `starts`."""
    parts = np.array_split(starts, min(count, len(starts)))
    return [0, *(int(part[0]) for part in parts[1:]), n_samples]


def split_stream(
    rec: Recording, rows: np.ndarray, folds: Folds, factor: int, guard: int
) -> tuple[list[tuple[np.ndarray, slice]], str]:
    """`blocks` of every `factor`-th sample of `rec`, whose trials are `rows`; and their name."""
    runs, starts = rec.trials.run[rows], rec.starts[rows] // factor
    everything = np.ones(-(-rec.n_samples // factor), bool)
    folds = _checked(rec, folds, runs, rec.trials.label[rows])
    if folds in ("runs", "forward") and len(np.unique(runs)) > 1:
        firsts = rec.bounds[rows[1:][np.diff(runs) != 0], 0]
        edges = [0, *(-(-firsts // factor)).tolist(), len(everything)]
    elif folds == "forward":
        steps = _steps(np.arange(len(rows)), runs, rec.trials.label[rows])
        edges = [0, *(int(starts[step[0]]) for step in steps[1:]), len(everything)]
    else:
        edges = block_edges(starts, int(folds or STREAM_BLOCKS), len(everything))
    found = blocks(everything, edges, guard)
    if folds == "forward":
        for rest, block in found:
            rest[block.start :] = False
        return found[1:], f"{len(found) - 1} steps forward in time"
    if folds == "runs":
        return found, f"each of {len(found)} runs left out"
    return found, f"{len(found)} blocks in time"
