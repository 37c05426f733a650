"""What `decode` asks of a decoder. Neither kind ever gets a test label."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from bcidash.decoding.result import Learned
from bcidash.recording import Recording


@dataclass(frozen=True)
class Calibration:
    """A cued recording as one stream, labelled the way an uncued one is scored."""

    rec: Recording
    picks: np.ndarray
    #: (n_picks, n_samples) at `sfreq`.
    data: np.ndarray
    sfreq: float
    #: (n_samples,) −1, 0 or +1; NaN in transients and pauses.
    target: np.ndarray
    #: The first sample of each training trial.
    starts: np.ndarray

    def folds(self, keep: np.ndarray, count: int) -> list[tuple[np.ndarray, slice]]:
        """Split the trials under the mask `keep` into blocks: (samples to fit on, block).

        Half a trial's length on each side of a block is left out, so no window spans both.
        """
        starts = self.starts[keep[self.starts]]
        edges = [0, *(part[0] for part in np.array_split(starts, count)[1:]), len(keep)]
        guard, found = round(np.ptp(self.rec.paradigm.window) * self.sfreq / 2), []
        for start, stop in pairwise(edges):
            rest = keep.copy()
            rest[max(start - guard, 0) : stop + guard] = False
            found.append((rest, slice(start, stop)))
        return found

    def has_classes(self, keep: np.ndarray) -> bool:
        return all(np.sum(self.target[keep] == value) >= self.sfreq for value in (-1, 0, 1))


class TrialModel(Protocol):
    """Made from a blinded `Recording`. Data is (n_trials, n_good_channels, n_times), in µV."""

    description: str
    causal: bool

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None: ...

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        """(n_trials, n_times)."""

    def learned(self) -> Learned: ...


class StreamModel(Protocol):
    """Made from a `Calibration`."""

    description: str
    causal: bool

    def fit(self, keep: np.ndarray) -> None:
        """Learn from the calibration's samples under this mask."""

    def output(self, data: np.ndarray) -> np.ndarray:
        """(n_samples,) in [−1, 1], for (n_picks, n_samples)."""

    def learned(self) -> Learned: ...
