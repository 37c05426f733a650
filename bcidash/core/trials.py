"""The table of a recording's trials."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

#: The label of a trial whose class is not known.
UNKNOWN = -1


@dataclass(frozen=True)
class Trials:
    """A table with a row for each trial, in file order."""

    #: The sample of time zero. It lies past the trial's end if the trial ends before it.
    cue: np.ndarray
    #: The index of its class in `Recording.classes`, or `UNKNOWN`.
    label: np.ndarray
    is_test: np.ndarray
    #: The 0-based number in the file, or in its test half.
    index: np.ndarray
    #: Seconds of task after the cue.
    duration: np.ndarray
    #: The run, from 0. All are 0 if the recording has no runs.
    run: np.ndarray
    #: Those who recorded the trial marked it as an artefact.
    rejected: np.ndarray
    #: For a separate trial, its sample in the recording that it was cut from; NaN if unknown.
    cut_at: np.ndarray
    #: Left out by `bcidash.clean`. The row stays, so that all trials keep their numbers.
    excluded: np.ndarray

    @classmethod
    def of(
        cls, cue: np.ndarray, label: np.ndarray, is_test: np.ndarray, duration: np.ndarray | float
    ) -> Trials:
        """Return trials of one run, numbered in order, with none rejected."""
        n_trials = len(cue)
        return cls(
            cue=cue.astype(int),
            label=label,
            is_test=is_test,
            index=np.arange(n_trials),
            duration=np.full(n_trials, duration),
            run=np.zeros(n_trials, int),
            rejected=np.zeros(n_trials, bool),
            cut_at=np.full(n_trials, np.nan),
            excluded=np.zeros(n_trials, bool),
        )

    def __len__(self) -> int:
        return len(self.cue)

    def __getitem__(self, rows: np.ndarray) -> Trials:
        return Trials(*(getattr(self, column.name)[rows] for column in fields(self)))


def signs_of(labels: np.ndarray) -> np.ndarray:
    """Return labels of two classes as −1 for the first, +1 for the second and 0 if unknown."""
    return np.where(labels == UNKNOWN, 0, 2 * labels - 1)


def labels_of(signs: np.ndarray) -> np.ndarray:
    """Return the class indices for signs: the inverse of `signs_of`."""
    return np.where(signs == 0, UNKNOWN, signs > 0).astype(int)
