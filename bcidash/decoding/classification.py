"""`Classification`: one decision for each trial, with the truth to hold it against."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcidash._paradigm import Interval
from bcidash.decoding.folds import bundles_of, in_blocks
from bcidash.decoding.matching import Matched
from bcidash.decoding.pipelines.insight import Features, FinalFit
from bcidash.decoding.result import Learned, Result
from bcidash.decoding.scoring import decisions
from bcidash.recording import UNLABELLED

#: If a class has a larger share of the trials than this, accuracy misleads.
_BALANCED = 0.6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Classification(Result):
    """What `classify` gives. Its arrays have a value for each tested trial, in file order."""

    #: Negative means the first class. The scale is the pipeline's own.
    decision: np.ndarray
    #: −1 for the first class, +1 for the second, 0 if unknown.
    true_labels: np.ndarray
    #: The cue's time in the tested recording (s), and its run.
    onsets: np.ndarray
    runs: np.ndarray
    #: Seconds from the cue, and Hz. Either is None if unknown; the band also if there are several.
    window: Interval | None = None
    band: Interval | None = None
    final: FinalFit | None = None

    @classmethod
    def of(cls, tested: Matched, decision: np.ndarray, name: str, words: str) -> "Classification":
        rec, rows = tested.rec, tested.rows
        doubts = *in_blocks(rec, rows), *imbalance(tested, "tested")
        return cls(
            decision=decision,
            true_labels=tested.labels,
            rows=rows,
            onsets=rec.marks[rows] / rec.sfreq,
            runs=rec.trials.run[rows],
            trials=rec.trials.index[rows],
            bundles=bundles_of(rec, rows),
            paradigm=rec.paradigm,
            recording=rec.name,
            classes=tested.train.classes,
            name=name,
            description=words,
            simulated=rec.simulated or tested.train.simulated,
            unofficial=rec.unofficial,
        ).warned(*tested.train.warnings, *rec.warnings, *doubts)

    def warned(self, *warnings: str) -> "Classification":
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    @property
    def labels(self) -> np.ndarray:
        return self.true_labels

    @property
    def predicted(self) -> np.ndarray:
        """A class name for each trial."""
        return np.array(self.classes)[(self.decision > 0).astype(int)]

    @property
    def truth(self) -> np.ndarray:
        """Each trial's true class name, or "unlabelled"."""
        return np.array([self.classes[0], UNLABELLED, self.classes[1]])[self.labels.astype(int) + 1]

    @property
    def confusion(self) -> np.ndarray:
        """(2, 2) counts of the labelled trials, true class by predicted class."""
        return decisions.confusion(*self._scored)

    @property
    def model(self) -> Any:
        """The scikit-learn pipeline, fitted to all training trials, with labels 0 and 1.

        It takes whole trials of the channels used, (n_trials, n_channels, n_times), in µV.
        """
        return self.final and self.final.model

    @property
    def learned(self) -> Learned:
        """`model`'s spatial patterns, over the training recording's channels."""
        return self.final.learned if self.final else Learned()

    @property
    def features(self) -> Features | None:
        """`model`'s two strongest features; None if it has fewer that are known."""
        return self.final.features if self.final else None

    @property
    def _scored(self) -> tuple[np.ndarray, np.ndarray]:
        return self.decision[self.labels != 0], self.labels[self.labels != 0]

    def _figures(self, labels: np.ndarray) -> dict[str, np.ndarray]:
        return decisions.decision_scores(self._scored[0], labels)

    def _intervals(self) -> dict[str, Interval]:
        decision, labels = self._scored
        bundles = self.scored_bundles
        return decisions.decision_intervals(decision, labels, bundles, self.cross_validated)


def imbalance(trials: Matched, kind: str) -> list[str]:
    """A warning if one class has most of the trials."""
    counts = np.array([np.sum(trials.labels == y) for y in (-1, 1)])
    if counts.max() <= _BALANCED * counts.sum():
        return []
    classes, share = trials.train.classes, 100 * counts.max() / counts.sum()
    return [
        f"The {kind} trials are unbalanced ({counts[0]} {classes[0]}, {counts[1]} {classes[1]}): "
        f"always answering {classes[counts.argmax()]!r} would score {share:.0f} %. "
        "Kappa and AUC allow for that."
    ]
