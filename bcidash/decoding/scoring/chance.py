"""Chance: the figures that shuffled labels beat 5 % of the time.

A fixed output can be held against shuffled labels only if it was not fitted to them. Under
cross-validation it was, fold by fold, so every shuffle is fitted again (Ojala and Garriga 2010).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bcidash._progress import Progress, listener
from bcidash.decoding.folds import Refit, Split

#: From outputs and labels of the tested trials, each with a leading axis, to figures along it.
Scorer = Callable[[np.ndarray, np.ndarray], Mapping[str, np.ndarray]]

FIXED_SHUFFLES = 999
#: Shuffles between two reports of progress.
_CHUNK = 20


def shuffled(labels: np.ndarray, bundles: np.ndarray, strata: np.ndarray, count: int) -> np.ndarray:
    """(count, n_trials): labels shuffled within each stratum, the crops of a trial as one."""
    keys = np.column_stack([strata, bundles, labels])
    units, unit = np.unique(keys, axis=0, return_inverse=True)
    found, rng = np.tile(units[:, 2], (count, 1)), np.random.default_rng(0)
    for stratum in np.unique(strata):
        members = units[:, 0] == stratum
        found[:, members] = rng.permuted(found[:, members], axis=1)
    return found[:, unit.ravel()]


def levels(null: Mapping[str, np.ndarray]) -> dict[str, float]:
    """A figure beyond these has p ≤ 0.05, counting the true labels as one of the shuffles."""
    found = {}
    for key, values in null.items():
        rank = (len(values) + 1) // 20
        if not key.endswith("_time"):
            found[key] = float(np.sort(values)[rank - 1 if key == "min_error" else -rank])
    return found


@dataclass(eq=False)
class RefittedChance:
    """Chance under cross-validation. It is worked out when first asked for, and then kept."""

    split: Split
    labels: np.ndarray
    #: Called once, so that a result need not hold what refitting takes.
    prepare: Callable[[], Refit]
    score: Scorer
    shuffles: int
    found: dict[str, float] | None = field(default=None, init=False)

    def find(self, progress: Progress) -> dict[str, float]:
        if self.found is None:
            self.found = levels(self.null(progress))
        return self.found

    def null(self, progress: Progress) -> Mapping[str, np.ndarray]:
        """Labels are shuffled within folds, which leaves the folds as balanced as they were."""
        fold = np.full(len(self.labels), -1)
        for number, (_, held) in enumerate(self.split.folds):
            fold[held] = number
        label_sets = shuffled(self.labels, self.split.bundles, fold, self.shuffles)
        done, total = 0, self.shuffles * len(self.split.folds)
        progress(done, total)
        refit, outputs = self.prepare(), []
        for fit, held in self.split.folds:
            parts = []
            for start in range(0, self.shuffles, _CHUNK):
                parts.append(refit(label_sets[start : start + _CHUNK, fit], fit, held))
                done += len(parts[-1])
                progress(done, total)
            outputs.append(np.concatenate(parts))
        tested = np.concatenate([held for _, held in self.split.folds])
        return self.score(np.concatenate(outputs, axis=1), label_sets[:, tested])


def with_progress(chance: RefittedChance) -> dict[str, float]:
    """Progress goes to whoever listens; or else to a bar, if the work takes long."""
    if listen := listener.get():
        return chance.find(listen)
    from tqdm import tqdm

    total = chance.shuffles * len(chance.split.folds)
    with tqdm(desc="Chance level", total=total, unit="fit", leave=False, delay=2) as bar:
        return chance.find(lambda done, _: bar.update(done - bar.n))
