"""What `decode` asks of a decoder. No decoder ever gets a test label."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from bcidash.decoding.decoders.steps import Step
from bcidash.decoding.result import Learned

#: Given the sample of a cue, it returns fresh steps for that trial. They take the trial's
#: samples from the start of its window, (n_channels, n), and give an output for each, (n,).
StartTrial = Callable[[int], Step]


class NotLiveError(Exception):
    """A decoder cannot run on a live signal. The message says why, and what to use instead."""


class CuedDecoder(Protocol):
    """A decoder of trials. It is made from a blinded `Recording`.

    `data` is (n_trials, n_good_channels, n_times) in µV, and `labels` are −1 and +1. `cues` are
    samples on one clock, on which the trials of another recording come after the training trials.

    A decoder may also have `prepare(data)`, for work that learns nothing and treats each trial
    alone. It is called once for all folds, and `fit` and `output` then get rows of its result.
    """

    causal: bool

    @property
    def description(self) -> str:
        """How the decoder works, in a few sentences."""

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        """Learn from the training trials."""

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        """Return the output at each sample of each trial, (n_trials, n_times)."""

    def live(self) -> StartTrial:
        """Return the fitted decoder without its training data, or raise `NotLiveError`."""

    def learned(self) -> Learned:
        """Describe what the fitted decoder relies on."""


class UncuedDecoder(Protocol):
    """A decoder of a continuous signal. It is made from a `Calibration`."""

    causal: bool

    @property
    def description(self) -> str:
        """How the decoder works, in a few sentences."""

    def fit(self, keep: np.ndarray) -> None:
        """Learn from the calibration's samples under this mask."""

    def output(self, data: np.ndarray) -> np.ndarray:
        """Return (n_samples,) in [−1, 1], for one unbroken signal of (n_picks, n_samples)."""

    def live(self) -> Step:
        """Return fresh steps that give `output` chunk by chunk, or raise `NotLiveError`."""

    def learned(self) -> Learned:
        """Describe what the fitted decoder relies on."""
