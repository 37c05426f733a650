"""Which trials train and which test, when there is test data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import NoneType

import numpy as np

from bcidash._errors import expect
from bcidash.decoding import data, folds
from bcidash.decoding.matching import Matched
from bcidash.recording import Recording


@dataclass(frozen=True)
class Holdout:
    fit: Matched
    tested: Matched
    warnings: tuple[str, ...]

    def samples_to_fit(self) -> np.ndarray:
        """A mask over the training recording, without what is tested, or held back for it."""
        rec, rows = self.fit.rec, self.fit.rows
        keep, length = np.zeros(rec.n_samples, bool), len(rec.offsets)
        for start, stop in np.unique(rec.bounds[rows], axis=0):
            keep[start:stop] = True
        held = np.union1d(rec.rows("test"), np.setdiff1d(data.training_rows(rec), rows))
        for start in rec.starts[held]:
            keep[max(start, 0) : max(start + length, 0)] = False
        return keep

    @property
    def hindsight(self) -> bool | None:
        """Whether a training trial is, or may be, later than a tested one; None across files."""
        rec = self.fit.rec
        if self.tested.rec is not rec:
            return None
        onsets = rec.trials.cue if rec.continuous else rec.trials.cut_at
        return not onsets[self.fit.rows].max() < onsets[self.tested.rows].min()


def other_recording(train: Recording, test: Recording | None, keyword: str) -> Recording | None:
    """`test`, unless that is only `train` once more."""
    expect(test, (Recording, NoneType), f"Pass the recording to test on, or write {keyword}=")
    return None if test is train else test


def hold_out(train: Recording, test: Recording | None) -> Holdout:
    """Test on all trials of `test`, or else on the test trials of `train`.

    Training trials that share signal with a tested one are left out.
    """
    fit, warnings = Matched(train, data.training_rows(train), train), []
    if test is None:
        tested = Matched(train, train.rows("test"), train)
        # A file that is read with its known faults keeps them, and has a warning of its own.
        overlaps = np.empty((0, 2), int) if train.uncorrected else train.overlaps
        rows = folds.apart(fit.rows, tested.rows, overlaps)
    else:
        tested = Matched(test, test.rows("all"), train)
        rows = fit.rows[~fit.shares_signal(tested)]
        if train.name != test.name:
            warnings.append(f"It was trained on {train.name}, and tested on {test.name}.")
    if len(set(tested.labels) - {0}) == 1:
        warnings.append("The tested trials are of one class, so only their error says anything.")
    if len(rows) < len(fit.rows):
        shared = f"{len(fit.rows) - len(rows)} training trials share signal with the test trials"
        if folds.fewest_of_a_class(train.trials.label[rows]) < data.FEWEST_TRIALS:
            mend = "Test on other data, cut shorter trials, or cross-validate"
            raise train.error(f"{shared}, which leaves too few to learn from", mend)
        warnings.append(f"{shared}, and were left out.")
    return Holdout(replace(fit, rows=rows), tested, tuple(warnings))


def other_people(
    people: Sequence[Recording], own: Sequence[Matched]
) -> tuple[list[Matched], list[str]]:
    """The training trials of each, less any recording with signal of `own`; and a warning of it."""
    kept, warnings = [], []
    for person in people:
        trials = Matched(person, data.training_rows(person), own[0].train)
        if any(trials.shares_signal(part).any() for part in own):
            warnings.append(f"{person.name} holds the same signal, and was left out of `others`.")
        else:
            kept.append(trials)
    return kept, warnings
