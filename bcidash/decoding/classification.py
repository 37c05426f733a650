"""`Classification`: the decision for each trial, and the true class to compare it with."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcidash.core.errors import listed
from bcidash.core.paradigm import Interval
from bcidash.core.recording import UNLABELLED
from bcidash.core.trials import UNKNOWN
from bcidash.decoding.folds import in_blocks, overlap_groups_of
from bcidash.decoding.matching import Matched
from bcidash.decoding.pipelines.insight import Features, FinalFit
from bcidash.decoding.result import Learned, Result
from bcidash.decoding.scoring import decisions

#: Accuracy misleads if a class's share of the trials exceeds an equal share by more than this.
_IMBALANCE = 0.1
#: The last sentence of the warning about that.
IMBALANCE_ADVICE = "Balanced accuracy, kappa and AUC allow for that."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Classification(Result):
    """The result of `classify`. Its arrays have a row for each tested trial, in file order."""

    #: With two classes (n_trials,), and negative means the first class. With more it is
    #: (n_trials, n_classes), and the largest value wins. The scale is the pipeline's own.
    decision: np.ndarray
    #: The index of each trial's true class in `classes`, or `UNKNOWN`.
    true_labels: np.ndarray
    #: The time of each trial's cue in the tested recording, in seconds.
    onsets: np.ndarray
    #: The run of each trial.
    runs: np.ndarray
    #: In seconds from the cue; None if unknown.
    window: Interval | None = None
    #: In Hz; None if unknown, or if the pipeline uses several bands.
    band: Interval | None = None
    #: How many trials would have been scored if `bcidash.clean` had not excluded them.
    n_excluded: int = 0
    final: FinalFit | None = None

    @classmethod
    def of(
        cls, tested: Matched, decision: np.ndarray, name: str, description: str
    ) -> "Classification":
        """Make the result for the decisions on `tested`, with the warnings about those trials."""
        rec = tested.rec
        train = tested.train
        rows = tested.rows
        result = cls(
            decision=decision,
            true_labels=tested.labels,
            rows=rows,
            onsets=rec.marks[rows] / rec.sfreq,
            runs=rec.trials.run[rows],
            trials=rec.trials.index[rows],
            trial_indices=rec.trial_indices[rows],
            groups=overlap_groups_of(rec, rows),
            paradigm=rec.paradigm,
            recording=rec.name,
            classes=train.classes,
            all_classes=train.all_classes,
            name=name,
            description=description,
            simulated=rec.simulated or train.simulated,
            unofficial=rec.provenance.unofficial,
        )
        return result.warned(
            *train.current_warnings(),
            *rec.current_warnings(),
            *in_blocks(rec, rows),
            *imbalance(tested, "tested"),
        )

    def warned(self, *warnings: str) -> "Classification":
        """Return a copy that has these warnings too, each once."""
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    @property
    def labels(self) -> np.ndarray:
        """The index of each trial's true class in `classes`, or `UNKNOWN`."""
        return self.true_labels

    @property
    def is_scored(self) -> np.ndarray:
        return self.labels != UNKNOWN

    @property
    def predicted_labels(self) -> np.ndarray:
        """The index of each trial's predicted class in `classes`."""
        return decisions.predicted_labels(self.decision, len(self.classes))

    @property
    def predicted(self) -> np.ndarray:
        """The name of each trial's predicted class."""
        return np.array(self.classes)[self.predicted_labels]

    @property
    def truth(self) -> np.ndarray:
        """The name of each trial's true class, or "unlabelled"."""
        return np.where(self.is_scored, np.array(self.classes)[self.labels], UNLABELLED)

    @property
    def confusion(self) -> np.ndarray:
        """(n_classes, n_classes) counts of the labelled trials, true class by predicted class."""
        scored = self.is_scored
        return decisions.confusion(self.decision[scored], self.labels[scored], len(self.classes))

    @property
    def model(self) -> Any:
        """The scikit-learn pipeline, fitted to all training trials.

        It takes whole trials of the channels used, (n_trials, n_channels, n_times), in µV, and
        predicts indices into `classes`.
        """
        return self.final and self.final.model

    @property
    def learned(self) -> Learned:
        """The spatial patterns of `model`, over the channels of the training recording."""
        return self.final.learned if self.final else Learned()

    @property
    def features(self) -> Features | None:
        """The two strongest features of `model`; None if fewer than two are known."""
        return self.final.features if self.final else None

    def _figures(self, labels: np.ndarray) -> dict[str, np.ndarray]:
        return decisions.decision_scores(self.decision[self.is_scored], labels, len(self.classes))

    def _intervals(self) -> dict[str, Interval]:
        scored = self.is_scored
        return decisions.decision_intervals(
            self.decision[scored], self.labels[scored], self.scored_groups, self.cross_validated
        )


def imbalance(trials: Matched, kind: str) -> list[str]:
    """Return a warning if one class has many more trials than its share. `kind` names them."""
    classes = trials.train.classes
    labels = trials.labels
    counts = np.bincount(labels[labels != UNKNOWN], minlength=len(classes))
    if counts.max() <= (1 / len(classes) + _IMBALANCE) * counts.sum():
        return []
    sizes = listed([f"{n} of class {name}" for n, name in zip(counts, classes, strict=True)])
    return [
        f"The {kind} trials are unbalanced ({sizes}). Always answering class "
        f"{classes[counts.argmax()]} would give an accuracy of "
        f"{100 * counts.max() / counts.sum():.0f} %. {IMBALANCE_ADVICE}"
    ]
