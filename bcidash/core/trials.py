"""The table of a recording's trials."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np


@dataclass(frozen=True)
class Trials:
    """A table with a row for each trial, in file order."""

    #: The sample of time zero. It lies past the trial's end if the trial ends before it.
    cue: np.ndarray
    #: -1 for the first class, +1 for the second, 0 if unknown.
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

    @classmethod
    def of(
        cls, cue: np.ndarray, label: np.ndarray, is_test: np.ndarray, duration: np.ndarray | float
    ) -> Trials:
        """Trials of one run, numbered in order, with none rejected."""
        n = len(cue)
        plain = np.zeros(n, int), np.zeros(n, bool), np.full(n, np.nan)
        return cls(cue.astype(int), label, is_test, np.arange(n), np.full(n, duration), *plain)

    def __len__(self) -> int:
        return len(self.cue)

    def __getitem__(self, rows: np.ndarray) -> Trials:
        return Trials(*(getattr(self, column.name)[rows] for column in fields(self)))
