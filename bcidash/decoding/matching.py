"""Matching other recordings to the training recording: its channels, rate, window and classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bcidash.analysis import overlaps
from bcidash.core.errors import DataError, listed, plural
from bcidash.core.paradigm import Interval, Paradigm
from bcidash.core.recording import Recording
from bcidash.core.samples import same_rate
from bcidash.core.trials import UNKNOWN, signs_of
from bcidash.decoding import data

#: Below this rate, a recording lacks frequencies that a model fitted at a higher rate relies on.
_LOWEST_RATE = 90
#: The recordings' trials must have this many seconds of the task in common.
_SHORTEST_TASK = 0.1


def _mismatch(train: Recording, other: Recording, what: str, remedy: str) -> DataError:
    cause = f"it differs from the training recording, {train.name}, in its {what}"
    return other.error(cause, remedy)


def _good_electrodes(rec: Recording) -> list[str]:
    return [rec.electrodes[i] for i in rec.good]


def _class_keys(rec: Recording) -> list[str]:
    """Return the names that classes are matched by, which ignore case."""
    return [name.casefold() for name in rec.classes]


def narrowed(train: Recording, others: Sequence[Recording]) -> tuple[Recording, list[str]]:
    """Restrict `train` to the channels and trial times that all `others` have.

    Returns it, with notes on what was left out. It reads no samples of `others`.
    """
    shared = set(_good_electrodes(train))
    start, stop = train.paradigm.window
    task_start, task_stop = train.paradigm.task
    notes = []
    for other in others:
        if sorted(_class_keys(other)) != sorted(_class_keys(train)):
            what = f"classes: {listed(other.classes)}, not {listed(train.classes)}"
            raise _mismatch(train, other, what, "Read both with the same classes=")
        shared &= set(_good_electrodes(other))
        if not shared:
            raise _mismatch(train, other, "channels", "Give the same electrodes the same names")
        if other.sfreq < min(train.sfreq, _LOWEST_RATE) and not same_rate(other.sfreq, train.sfreq):
            remedy = f"Resample the training recording to {other.sfreq:g} Hz"
            raise _mismatch(train, other, "sampling rate", remedy)
        if other.bipolar != train.bipolar or other.paradigm.unit != train.paradigm.unit:
            notes.append(f"The channels of {other.name} are referenced or calibrated differently.")
        start = max(start, other.paradigm.window[0])
        stop = min(stop, other.paradigm.window[1])
        if min(stop, task_stop) - max(start, task_start) < _SHORTEST_TASK:
            raise _mismatch(train, other, "trial window", "Cut both to the same times")

    lost = [train.ch_names[i] for i in train.good if train.electrodes[i] not in shared]
    if lost:
        channels = plural(len(shared), "channel")
        notes.append(f"Only the {channels} that all recordings have could be used.")
        train = replace(train, bads=[*train.bads, *lost], warnings=train.current_warnings())
    if max(start - train.paradigm.window[0], train.paradigm.window[1] - stop) > 1e-9:
        notes.append(
            f"Only {start:g} to {stop:g} s is used, because that is the part of a trial that all "
            "recordings have."
        )
        train = _cropped(train, start, stop)
    return train, notes


def unofficial(paradigm: Paradigm) -> Paradigm:
    """Return the paradigm for a score that is not computed as the competition computed it."""
    return replace(paradigm, official=False, winner="", winning_score=None)


def scored_as(paradigm: Paradigm, *, stream: bool) -> Paradigm:
    """Return the paradigm for an output that is scored sample by sample (a stream), or by trial."""
    if stream == (paradigm.criterion == "mse"):
        return paradigm
    return replace(unofficial(paradigm), criterion="mse" if stream else "accuracy", scored=None)


def _cropped(rec: Recording, start: float, stop: float) -> Recording:
    """Return `rec` with trials that last from `start` to `stop` seconds."""

    def clipped(interval: Interval) -> Interval:
        return max(interval[0], start), min(interval[1], stop)

    paradigm = replace(
        unofficial(rec.paradigm),
        window=(start, stop),
        task=clipped(rec.paradigm.task),
        scored=rec.paradigm.scored and clipped(rec.paradigm.scored),
    )
    cropped = replace(rec, paradigm=paradigm, warnings=rec.current_warnings())
    if rec.continuous:
        return cropped
    # Separate trials lie end to end, so their samples must be laid out again.
    offsets = cropped.offsets.clip(rec.offsets[0], rec.offsets[-1])
    kept = (rec.trials.cue[:, None] + offsets).ravel()
    samples = rec.data(0, rec.n_samples, dtype=float)[:, kept]
    cue = np.arange(len(rec.trials)) * len(offsets) - round(start * rec.sfreq)
    trials = replace(rec.trials, cue=cue, rejected=rec.unusable)
    return replace(cropped, samples=samples, scale=1.0, trials=trials, gaps=rec.gaps[:0])


def resampled(values: np.ndarray, rate: float, new_rate: float, n_samples: int) -> np.ndarray:
    """Resample along the last axis, and return `n_samples`. It is causal, with a 30–40 ms delay."""
    if not same_rate(rate, new_rate):
        from scipy import signal

        up, down = Fraction(new_rate / rate).limit_denominator(1000).as_integer_ratio()
        taps = up * signal.firwin(8 * max(up, down) + 1, 0.95 / max(up, down))
        first = values[..., :1]
        values = signal.upfirdn(taps.astype(values.dtype), values - first, up, down) + first
    if (n_missing := n_samples - values.shape[-1]) > 0:
        values = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, n_missing)], "edge")
    return values[..., :n_samples]


@dataclass(frozen=True)
class Matched:
    """The trials `rows` of `rec`, with the channels, rate and class order of `train`."""

    rec: Recording
    rows: np.ndarray
    #: The training recording, after `narrowed`.
    train: Recording

    @property
    def picks(self) -> np.ndarray:
        """The channels of `rec` that correspond to the good channels of `train`."""
        return np.array([self.rec.electrodes.index(name) for name in _good_electrodes(self.train)])

    @property
    def labels(self) -> np.ndarray:
        """Each trial's index in `train.classes`, or `UNKNOWN`."""
        labels = self.rec.trials.label[self.rows]
        if self.rec.classes == self.train.classes:
            return labels
        in_train = np.array([_class_keys(self.train).index(key) for key in _class_keys(self.rec)])
        return np.where(labels == UNKNOWN, UNKNOWN, in_train[labels])

    @property
    def signs(self) -> np.ndarray:
        """For two classes: −1 for the first of `train`, +1 for the second, and 0 if unknown."""
        self.train.require_two_classes("A decoder")
        return signs_of(self.labels)

    @property
    def sign(self) -> int:
        """For two classes: −1 if `rec` has them in the opposite order to `train`, else +1."""
        return 1 if _class_keys(self.rec) == _class_keys(self.train) else -1

    def trials(
        self, part: slice = slice(None), channels: slice = slice(None), dtype: type = float
    ) -> np.ndarray:
        """Return (n_trials, n_channels, n_times) at the times of the training recording."""
        window = self.train.paradigm.window
        values = data.trial_data(self.rec, self.rows[part], self.picks[channels], window, dtype)
        return resampled(values, self.rec.sfreq, self.train.sfreq, len(self.train.offsets))

    def shares_signal(self, other: "Matched") -> np.ndarray:
        """Return for each of these trials whether part of it is also in one of `other`."""
        n_channels = len(self.train.good)
        middle = slice(n_channels // 2, n_channels // 2 + 1)
        both = np.vstack([one.trials(channels=middle)[:, 0] for one in (self, other)])
        pairs = overlaps.by_content(both, self.train.sfreq)
        copies_are_exact = (
            self.rec.continuous
            and other.rec.continuous
            and self.rec.sfreq == other.rec.sfreq
            and self.rec.passband == other.rec.passband
        )
        if not copies_are_exact:
            channels = overlaps.spread(n_channels)
            trials = (
                one.trials(slice(i, i + 1), channels)[0]
                for one in (self, other)
                for i in range(len(one.rows))
            )
            pairs = overlaps.by_resemblance(trials, self.train.sfreq, pairs)
        n_own = len(self.rows)
        own, partner = np.sort(pairs, axis=1).T
        return np.isin(np.arange(n_own), own[partner >= n_own])
