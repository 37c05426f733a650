"""Cutting a live signal into trials, for the decoders that need cues."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bcidash.decoding.decoders.steps import Step

if TYPE_CHECKING:
    from bcidash.decoding.decoders.protocols import StartTrial


@dataclass
class _RunningTrial:
    cue: int
    #: The next sample that the trial needs, and the sample after its last.
    position: int
    stop: int
    #: They are made when the trial's first sample arrives.
    steps: Step | None = None


class FollowCues:
    """A step that runs a cued decoder on each trial of a continuous signal.

    Offline, a trial's filters start at the beginning of its window, which is usually before the
    cue. This step therefore keeps that many past samples, and catches up on them after a cue.
    The output is that of the latest trial from its cue to its end, and 0 at other times.
    """

    def __init__(self, start_trial: StartTrial, offsets: np.ndarray) -> None:
        self.start_trial = start_trial
        #: The start of a trial's window, in samples from its cue.
        self.first_offset = int(offsets[0])
        self.n_times = len(offsets)
        self.n_seen = 0
        #: A ring buffer: sample i of the signal is in column i modulo its length.
        self.past: np.ndarray | None = None
        self.trials: list[_RunningTrial] = []

    def cue(self) -> None:
        """Begin a trial whose cue is the next sample."""
        if self.trials and self.trials[-1].cue == self.n_seen:
            return
        start = self.n_seen + self.first_offset
        self.trials.append(_RunningTrial(self.n_seen, start, start + self.n_times))

    def process(self, chunk: np.ndarray) -> np.ndarray:
        if self.past is None:
            # As offline, a trial that begins before the signal is padded with the first sample.
            self.past = chunk[:, :1].repeat(max(-self.first_offset, 1), axis=1)
        start = self.n_seen
        stop = start + chunk.shape[1]
        output = np.zeros(chunk.shape[1])
        for trial in self.trials:
            end = min(trial.stop, stop)
            if end <= trial.position:
                continue
            first = max(trial.position, start)
            samples = chunk[:, first - start : end - start]
            if trial.position < start:
                earlier = self.past.take(range(trial.position, start), axis=1, mode="wrap")
                samples = np.hstack([earlier, samples])
            trial.steps = trial.steps or self.start_trial(trial.cue)
            output[first - start : end - start] = trial.steps.process(samples)[first - end :]
            trial.position = end
        self.trials = [trial for trial in self.trials if trial.stop > stop]

        length = self.past.shape[1]
        self.past[:, np.arange(start, stop)[-length:] % length] = chunk[:, -length:]
        self.n_seen = stop
        return output
