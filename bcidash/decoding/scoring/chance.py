"""Chance levels: the figures that permuted labels exceed 5 % of the time.

A fixed output can be compared with permuted labels only if it was not fitted to them. Under
cross-validation it was, fold by fold, so each permutation is fitted again (Ojala and Garriga 2010).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bcidash.core.progress import Progress, listener
from bcidash.decoding.folds import Refit, Split

#: From outputs and labels of the tested trials, each with a leading axis, to figures along it.
Scorer = Callable[[np.ndarray, np.ndarray], Mapping[str, np.ndarray]]

#: The number of permutations for an output that needs no refitting.
FIXED_SHUFFLES = 999
#: The number of permutations between two reports of progress.
_CHUNK = 20


def shuffled(labels: np.ndarray, groups: np.ndarray, strata: np.ndarray, count: int) -> np.ndarray:
    """Return `count` permutations of the labels within each stratum, (count, n_trials).

    Trials with the same group and label, such as the crops of one trial, move together.
    """
    keys = np.column_stack([strata, groups, labels])
    units, unit_of_trial = np.unique(keys, axis=0, return_inverse=True)
    unit_labels = np.tile(units[:, 2], (count, 1))
    rng = np.random.default_rng(0)
    for stratum in np.unique(strata):
        members = units[:, 0] == stratum
        unit_labels[:, members] = rng.permuted(unit_labels[:, members], axis=1)
    return unit_labels[:, unit_of_trial.ravel()]


def levels(null: Mapping[str, np.ndarray]) -> dict[str, float]:
    """Return the level beyond which each figure has p ≤ 0.05, given its null distribution.

    The true labels count as one of the permutations.
    """
    found = {}
    for key, values in null.items():
        if key.endswith("_time"):
            continue
        rank = (len(values) + 1) // 20
        lower_is_better = key == "min_error"
        found[key] = float(np.sort(values)[rank - 1 if lower_is_better else -rank])
    return found


@dataclass(eq=False)
class RefittedChance:
    """The chance levels under cross-validation. They are computed on first use, and then kept."""

    split: Split
    labels: np.ndarray
    #: Returns the function that refits. A result thus need not hold the data that refitting takes.
    prepare: Callable[[], Refit]
    score: Scorer
    shuffles: int
    found: dict[str, float] | None = field(default=None, init=False)

    def find(self, progress: Progress) -> dict[str, float]:
        """Return the chance levels, calling `progress(done, total)` if they must be computed."""
        if self.found is None:
            self.found = levels(self.null(progress))
        return self.found

    def null(self, progress: Progress) -> Mapping[str, np.ndarray]:
        """Return each figure's null distribution.

        Labels are permuted within folds, which leaves each fold as balanced as it was.
        """
        folds = self.split.folds
        fold_of_trial = np.full(len(self.labels), -1)
        for number, (_, held) in enumerate(folds):
            fold_of_trial[held] = number
        label_sets = shuffled(self.labels, self.split.groups, fold_of_trial, self.shuffles)

        done = 0
        total = self.shuffles * len(folds)
        progress(done, total)
        refit = self.prepare()
        outputs = []
        for fit, held in folds:
            chunks = []
            for start in range(0, self.shuffles, _CHUNK):
                chunks.append(refit(label_sets[start : start + _CHUNK, fit], fit, held))
                done += len(chunks[-1])
                progress(done, total)
            outputs.append(np.concatenate(chunks))
        tested = np.concatenate([held for _, held in folds])
        return self.score(np.concatenate(outputs, axis=1), label_sets[:, tested])


def with_progress(chance: RefittedChance) -> dict[str, float]:
    """Return the chance levels. Progress goes to the listener, or to a bar if the work is long."""
    if listen := listener.get():
        return chance.find(listen)
    from tqdm import tqdm

    total = chance.shuffles * len(chance.split.folds)
    with tqdm(desc="Chance level", total=total, unit="fit", leave=False, delay=2) as bar:
        return chance.find(lambda done, _: bar.update(done - bar.n))
