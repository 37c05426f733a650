"""Choosing the trials to train on and the trials to test on, when there is test data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import NoneType

import numpy as np

from bcidash.analysis.overlaps import overlapping_pairs
from bcidash.core.errors import expect_type, listed
from bcidash.core.recording import Recording
from bcidash.core.trials import UNKNOWN
from bcidash.decoding import data, folds
from bcidash.decoding.matching import Matched


@dataclass(frozen=True)
class Holdout:
    """Training trials and test trials that share no signal."""

    fit: Matched
    tested: Matched
    warnings: tuple[str, ...]
    #: How many more trials would be tested if `bcidash.clean` had not excluded them.
    n_excluded: int = 0

    def samples_to_fit(self) -> np.ndarray:
        """Return a mask of the training recording's samples that may be learned from.

        It leaves out the test trials, and the training trials that share signal with them.
        """
        rec = self.fit.rec
        rows = self.fit.rows
        keep = np.zeros(rec.n_samples, bool)
        for start, stop in np.unique(rec.bounds[rows], axis=0):
            keep[start:stop] = True
        held_back = np.setdiff1d(data.training_rows(rec), rows)
        for start in rec.starts[np.union1d(rec.rows("test"), held_back)]:
            keep[max(start, 0) : max(start + len(rec.offsets), 0)] = False
        return keep

    @property
    def hindsight(self) -> bool | None:
        """Whether a training trial may be later than a tested one; None for two recordings."""
        rec = self.fit.rec
        if self.tested.rec is not rec:
            return None
        onsets = rec.trials.cue if rec.continuous else rec.trials.cut_at
        return not onsets[self.fit.rows].max() < onsets[self.tested.rows].min()


def other_recording(train: Recording, test: Recording | None, keyword: str) -> Recording | None:
    """Check the argument `test`, and return it; or None if it is `train` itself.

    `keyword` names the argument that follows it, which is easily given in its place.
    """
    hint = f"To choose the {keyword}, write {keyword}="
    expect_type("test", test, (Recording, NoneType), "a Recording", hint=hint)
    return None if test is train else test


def exclusion_notes(rec: Recording, part: str) -> list[str]:
    """Return sentences on the trials of `part` that `bcidash.clean` excluded, if there are any."""
    rows = rec.rows(part)
    kind = {"train": "training trials", "test": "test trials", "all": "tested trials"}[part]
    notes = []
    if n_left_out := data.count_excluded(rec, part):
        verb = "was" if n_left_out == 1 else "were"
        notes.append(f"{n_left_out} of the {len(rows)} {kind} {verb} excluded.")
    if n_kept := int(rec.trials.excluded[rows].sum()) - n_left_out:
        notes.append(
            f"An official score covers all test trials, so it includes {n_kept} that you excluded."
        )
    return notes


def hold_out(train: Recording, test: Recording | None) -> Holdout:
    """Choose to test on all trials of `test`, or else on the test trials of `train`.

    Training trials that share signal with a tested one are left out.
    """
    fit = Matched(train, data.training_rows(train), train)
    rec = test or train
    part = "test" if test is None else "all"
    tested = Matched(rec, data.included_rows(rec, part), train)
    n_excluded = data.count_excluded(rec, part)
    if n_excluded and not len(tested.rows):
        raise rec.error("all of its test trials are excluded", "Exclude fewer trials")

    warnings = []
    if test is None:
        # A file that is read with its known faults keeps them, and has a warning of its own.
        overlaps = np.empty((0, 2), int)
        if not train.provenance.uncorrected:
            overlaps = overlapping_pairs(train)
        rows = folds.apart(fit.rows, tested.rows, overlaps)
    else:
        rows = fit.rows[~fit.shares_signal(tested)]
        if train.name != test.name:
            warnings.append(f"The model was trained on {train.name} and tested on {test.name}.")
    warnings += _missing_classes(tested)
    if n_shared := len(fit.rows) - len(rows):
        shared = f"{n_shared} training trials share signal with the test trials"
        if n_shared == 1:
            shared = "1 training trial shares signal with the test trials"
        fewest = folds.fewest_of_a_class(train.trials.label[rows], len(train.classes))
        if fewest < data.FEWEST_TRIALS:
            raise train.error(
                f"{shared}, which leaves too few to learn from",
                "Test on other data, cut shorter trials, or cross-validate",
            )
        warnings.append(f"{shared}. Shared signal was left out of training.")
    warnings += [*exclusion_notes(train, "train"), *exclusion_notes(rec, part)]
    return Holdout(replace(fit, rows=rows), tested, tuple(warnings), n_excluded)


def _missing_classes(tested: Matched) -> list[str]:
    """Return a warning if the tested trials have labels, but not of every class."""
    present = set(tested.labels) - {UNKNOWN}
    missing = [name for i, name in enumerate(tested.train.classes) if i not in present]
    if not present or not missing:
        return []
    if len(present) == 1:
        return ["The tested trials are all of one class, so only their error rate is meaningful."]
    return [
        f"No tested trial is of class {listed(missing)}. Balanced accuracy and AUC are averaged "
        "over the other classes."
    ]


def other_people(
    people: Sequence[Recording], own: Sequence[Matched]
) -> tuple[list[Matched], list[str]]:
    """Return the training trials of each of `people`, and warnings about them.

    A recording that shares signal with the trials `own` is left out.
    """
    train = own[0].train
    kept = []
    warnings = []
    for person in people:
        trials = Matched(person, data.training_rows(person), train)
        if any(trials.shares_signal(part).any() for part in own):
            warnings.append(f"{person.name} holds the same signal, and was left out of `others`.")
        else:
            kept.append(trials)
    if not train.simulated and any(trials.rec.simulated for trials in kept):
        warnings.append("Some of the recordings in `others` are simulated.")
    return kept, warnings
