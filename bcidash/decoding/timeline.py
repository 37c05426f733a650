"""A decoder's output seen both ways: as one stream, and as trials aligned on their cues."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from bcidash._samples import stretches
from bcidash.analysis.trials import during
from bcidash.decoding.data import TRANSIENT_SECONDS
from bcidash.decoding.result import Decoding

_T = TypeVar("_T")
_ALIGNED_WINDOW, _ALIGNED_RATE = (-1.5, 4.0), 20


def per_decoding(function: Callable[[Decoding], _T]) -> Callable[[Decoding], _T]:
    """Keep the result for as long as the `Decoding` lives."""
    known: WeakKeyDictionary[Decoding, _T] = WeakKeyDictionary()

    @wraps(function)
    def lookup(out: Decoding) -> _T:
        if out not in known:
            known[out] = function(out)
        return known[out]

    return lookup


@dataclass(frozen=True)
class Stream:
    sfreq: float
    output: np.ndarray
    #: What the output should be; NaN where it is not scored or not known.
    target: np.ndarray
    #: (n, 2) seconds of each cue, and its label (0 if unknown).
    cues: np.ndarray
    labels: np.ndarray
    #: (n, 2) seconds that do not count.
    unscored: np.ndarray

    @property
    def duration(self) -> float:
        return len(self.output) / self.sfreq


@per_decoding
def as_stream(out: Decoding) -> Stream:
    """Separate trials are laid end to end."""
    if out.is_stream:
        sfreq, tasks = 1 / out.times[1], stretches(np.abs(out.truth) == 1)
        cues = tasks / sfreq - [TRANSIENT_SECONDS, 0]
        unscored = stretches(np.isnan(out.truth) & bool(out.n_scored)) / sfreq
        return Stream(sfreq, out.output, out.truth, cues, out.truth[tasks[:, 0]], unscored)
    length = float(np.ptp(out.paradigm.window))
    sfreq = out.times.size / length if out.times.size > 1 else 100.0
    times = out.times[-1] - np.arange(round(length * sfreq))[::-1] / sfreq
    sfreq = float(1 / (out.times[1] - out.times[0])) if out.times.size > 1 else sfreq
    output = np.broadcast_to(out.output, (len(out.output), len(times))).ravel()
    scored = during(times, out.paradigm.scored) if out.paradigm.scored else times == times[-1]
    begun = times >= 0 if out.paradigm.scored else np.ones(len(times), bool)
    target = np.where(scored & (out.truth[:, None] != 0), out.truth[:, None], np.nan).ravel()
    starts = np.arange(len(out.output))[:, None] * len(times)
    cues = (starts + np.array([begun.argmax(), len(times)])) / sfreq
    unscored = stretches(np.tile(~scored & begun, len(starts))) / sfreq
    return Stream(
        sfreq, output, target, cues, out.truth, unscored[: None if scored.sum() > 1 else 0]
    )


@dataclass(frozen=True)
class Aligned:
    #: Seconds from the cue.
    times: np.ndarray
    #: (n_trials, n_times); NaN once a stream's task is over.
    output: np.ndarray
    labels: np.ndarray


@per_decoding
def as_trials(out: Decoding) -> Aligned:
    """A stream is cut around the cues that its target implies."""
    if not out.is_stream:
        return Aligned(out.times, out.output, out.truth)
    stream = as_stream(out)
    times = np.arange(*(round(t * _ALIGNED_RATE) for t in _ALIGNED_WINDOW)) / _ALIGNED_RATE
    at = stream.cues[:, :1] + times
    samples = np.clip(np.rint(at * stream.sfreq).astype(int), 0, len(stream.output) - 1)
    inside = (at >= 0) & (at < stream.cues[:, 1:])
    return Aligned(times, np.where(inside, stream.output[samples], np.nan), stream.labels)
