"""What `decode` asks of a decoder. Neither kind ever gets a test label."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from bcidash._samples import stretches
from bcidash.decoding import data as source
from bcidash.decoding.folds import block_edges, blocks
from bcidash.decoding.result import Learned
from bcidash.recording import Recording


@dataclass
class Calibration:
    """A cued recording as one stream, labelled the way an uncued one is scored."""

    rec: Recording
    picks: np.ndarray
    sfreq: float
    #: (n_samples,) −1, 0 or +1; NaN in transients and pauses.
    target: np.ndarray
    #: The first sample of each training trial.
    starts: np.ndarray
    #: (n, 2) start and stop of the unbroken stretches. No filter or window may leave one.
    segments: np.ndarray

    @classmethod
    def of(cls, rec: Recording, rows: np.ndarray) -> "Calibration":
        """The good channels of `rec`, labelled by its trials `rows`."""
        factor = source.decimation(rec)
        cal = cls(
            rec=rec,
            picks=rec.good,
            sfreq=rec.sfreq / factor,
            target=source.cued_target(rec, rows)[::factor].copy(),
            starts=rec.starts[rows] // factor,
            segments=source.stream_segments(rec),
        )
        if not cal.has_classes(cal.everything):
            raise rec.error("its cues leave no rest between them", "Use cues at least 6 s apart")
        return cal

    @cached_property
    def data(self) -> np.ndarray:
        """(n_picks, n_samples) at `sfreq`. Deleting it frees the memory until it is next used."""
        return source.stream_data(self.rec, self.picks)

    @property
    def everything(self) -> np.ndarray:
        return np.ones(len(self.target), bool)

    @property
    def guard(self) -> int:
        """Samples left out on each side of a held-out block: half a trial, and at least 2 s."""
        return round(max(np.ptp(self.rec.paradigm.window) / 2, 2) * self.sfreq)

    def folds(self, keep: np.ndarray, count: int) -> list[tuple[np.ndarray, slice]]:
        """Split the trials under the mask `keep` into blocks: (samples to fit on, block)."""
        edges = block_edges(self.starts[keep[self.starts]], count, len(keep))
        return blocks(keep, edges, self.guard)

    def pieces(self, mask: np.ndarray) -> np.ndarray:
        """(n, 2) start and stop of the stretches under `mask`, cut where a segment ends."""
        return np.vstack([start + stretches(mask[start:stop]) for start, stop in self.segments])

    def segment_start(self, samples: np.ndarray) -> np.ndarray:
        """The first sample of the segment that holds each of `samples`."""
        starts = self.segments[:, 0]
        return starts[np.searchsorted(starts, samples, side="right") - 1]

    def batches(self, samples: np.ndarray) -> list[np.ndarray]:
        """Positions in the sorted `samples`, in groups within one segment and one minute."""
        minutes = samples // round(60 * self.sfreq)
        changes = np.diff(minutes) + np.diff(self.segment_start(samples))
        return np.split(np.arange(len(samples)), np.flatnonzero(changes) + 1)

    def has_classes(self, keep: np.ndarray) -> bool:
        return all(np.sum(self.target[keep] == value) >= self.sfreq for value in (-1, 0, 1))


class TrialModel(Protocol):
    """Made from a blinded `Recording`. Data is (n_trials, n_good_channels, n_times), in µV.

    `cues` are samples on one clock: those of another recording come after the training trials.

    A model may have `prepare(data)`, for work that learns nothing and treats each trial alone.
    It is then called once for all folds, and `fit` and `output` get rows of its array as `data`.
    """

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
        """(n_samples,) in [−1, 1], for (n_picks, n_samples) of one unbroken stretch."""

    def learned(self) -> Learned: ...
