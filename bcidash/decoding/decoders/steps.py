"""Steps: the stateful pieces that causal decoders are made of.

A step takes a signal in consecutive chunks, with time on the last axis, and remembers what it
needs of earlier chunks. Its results do not depend on where the signal is cut. Offline decoding
runs the steps on large chunks, and a live stream runs the same steps on small ones.
"""

from typing import Protocol

import numpy as np

#: Samples in a chunk of offline decoding. Longer chunks only use more memory.
CHUNK_SAMPLES = 8192


class Step(Protocol):
    """A piece of signal processing with a memory."""

    def process(self, chunk: np.ndarray, /) -> np.ndarray:
        """Take the next samples, at least one, and return the results that they complete."""


class Chain:
    """Several steps, each of which takes the results of the one before."""

    def __init__(self, *steps: Step) -> None:
        self.steps = steps

    def process(self, chunk: np.ndarray) -> np.ndarray:
        for step in self.steps:
            chunk = step.process(chunk)
        return chunk


def process_in_chunks(step: Step, signal: np.ndarray, size: int = CHUNK_SAMPLES) -> np.ndarray:
    """Run a step over a whole signal, `size` samples at a time, and join its results."""
    starts = range(0, signal.shape[-1], size)
    results = [step.process(signal[..., start : start + size]) for start in starts]
    return np.concatenate(results, axis=-1)


def held(
    values: np.ndarray, at: np.ndarray, n_samples: int, before: np.ndarray | float = 0
) -> np.ndarray:
    """Return `n_samples` samples, in which each value lasts from its sample in `at` to the next.

    The samples before the first value are `before`.
    """
    padded = np.empty((*values.shape[:-1], 1 + values.shape[-1]))
    padded[..., 0] = before
    padded[..., 1:] = values
    return padded[..., at.searchsorted(np.arange(n_samples), side="right")]


class SampleAndHold:
    """Give an output for every sample, from a step that decides only at regular intervals.

    `step` decides at sample `first`, and then every `hop` samples. It is handed only chunks that
    end on a decision, and returns one value for each decision in them. A value is held until the
    next, and the output before the first is 0. Chunks are (..., n_channels, n_samples).
    """

    def __init__(self, step: Step, first: int, hop: int) -> None:
        self.step = step
        self.hop = hop
        #: The position of the next decision, counted from the start of the next chunk.
        self.next_decision = first
        self.waiting: list[np.ndarray] = []
        self.latest = np.zeros(())

    def process(self, chunk: np.ndarray) -> np.ndarray:
        n_samples = chunk.shape[-1]
        if self.next_decision >= n_samples:
            self.waiting.append(chunk.copy())
            self.next_decision -= n_samples
            return np.full((*chunk.shape[:-2], n_samples), self.latest[..., None])

        decisions = np.arange(self.next_decision, n_samples, self.hop)
        stop = int(decisions[-1]) + 1
        ready = chunk[..., :stop]
        if self.waiting:
            ready = np.concatenate([*self.waiting, ready], axis=-1)
        values = self.step.process(ready)
        output = held(values, decisions, n_samples, self.latest)

        self.waiting = [chunk[..., stop:].copy()] if stop < n_samples else []
        self.next_decision = stop - 1 + self.hop - n_samples
        self.latest = values[..., -1]
        return output
