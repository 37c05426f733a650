"""Two views of a decoder's output: on one time axis, and as trials aligned on their cues."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from bcidash.analysis.trials import during
from bcidash.core.samples import stretches
from bcidash.decoding.result import Decoding
from bcidash.decoding.stream_data import TRANSIENT_SECONDS

_T = TypeVar("_T")
#: A continuous output is cut into trials over these seconds from the cue, at this rate.
_ALIGNED_WINDOW = (-1.5, 4.0)
_ALIGNED_RATE = 20
#: The rate at which a result with a single decision for each trial is laid out.
_DECISION_RATE = 100.0


def per_decoding(function: Callable[[Decoding], _T]) -> Callable[[Decoding], _T]:
    """Cache the function's result for as long as the `Decoding` lives."""
    cache: WeakKeyDictionary[Decoding, _T] = WeakKeyDictionary()

    @wraps(function)
    def cached(out: Decoding) -> _T:
        if out not in cache:
            cache[out] = function(out)
        return cache[out]

    return cached


@dataclass(frozen=True)
class Stream:
    """An output on one time axis, with its target and its cues."""

    sfreq: float
    output: np.ndarray
    #: What the output should be. It is NaN where it is not scored or not known.
    target: np.ndarray
    #: (n, 2) the start and stop of each cue, in seconds.
    cues: np.ndarray
    #: Each cue's class: −1, +1, or 0 if it is unknown.
    labels: np.ndarray
    #: (n, 2) the start and stop of each stretch that is not scored, in seconds.
    unscored: np.ndarray

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self.output) / self.sfreq


@per_decoding
def as_stream(out: Decoding) -> Stream:
    """Return the output on one time axis. Separate trials are laid end to end."""
    if not out.is_stream:
        return _end_to_end(out)
    sfreq = 1 / out.times[1]
    tasks = stretches(np.abs(out.truth) == 1)
    return Stream(
        sfreq=sfreq,
        output=out.output,
        target=out.truth,
        cues=tasks / sfreq - [TRANSIENT_SECONDS, 0],
        labels=out.truth[tasks[:, 0]],
        unscored=stretches(np.isnan(out.truth) & bool(out.n_scored)) / sfreq,
    )


def _end_to_end(out: Decoding) -> Stream:
    """Join the trials of a cued output. A single decision is held through its whole trial."""
    paradigm = out.paradigm
    if out.times.size > 1:
        sfreq = float(1 / (out.times[1] - out.times[0]))
        times = out.times
    else:
        sfreq = _DECISION_RATE
        times = out.times[-1] - np.arange(paradigm.n_times(sfreq))[::-1] / sfreq
    if paradigm.scored:
        is_scored = during(times, paradigm.scored)
        has_begun = times >= 0
    else:
        is_scored = times == times[-1]
        has_begun = np.ones(len(times), bool)

    n_trials = len(out.output)
    truth = out.truth[:, None]
    starts = np.arange(n_trials)[:, None] * len(times)
    unscored = stretches(np.tile(~is_scored & has_begun, n_trials)) / sfreq
    return Stream(
        sfreq=sfreq,
        output=np.broadcast_to(out.output, (n_trials, len(times))).ravel(),
        target=np.where(is_scored & (truth != 0), truth, np.nan).ravel(),
        cues=(starts + np.array([has_begun.argmax(), len(times)])) / sfreq,
        labels=out.truth,
        unscored=unscored if is_scored.sum() > 1 else unscored[:0],
    )


@dataclass(frozen=True)
class Aligned:
    """An output as trials that are aligned on their cues."""

    #: Seconds from the cue.
    times: np.ndarray
    #: (n_trials, n_times). For a continuous output, it is NaN once the task is over.
    output: np.ndarray
    labels: np.ndarray


@per_decoding
def as_trials(out: Decoding) -> Aligned:
    """Return the output as trials. A continuous one is cut at the cues that its target implies."""
    if not out.is_stream:
        return Aligned(out.times, out.output, out.truth)
    stream = as_stream(out)
    first, last = (round(seconds * _ALIGNED_RATE) for seconds in _ALIGNED_WINDOW)
    times = np.arange(first, last) / _ALIGNED_RATE
    seconds = stream.cues[:, :1] + times
    samples = np.clip(np.rint(seconds * stream.sfreq).astype(int), 0, len(stream.output) - 1)
    is_inside = (seconds >= 0) & (seconds < stream.cues[:, 1:])
    return Aligned(times, np.where(is_inside, stream.output[samples], np.nan), stream.labels)
