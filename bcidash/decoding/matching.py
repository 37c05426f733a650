"""Other recordings on the training recording's terms: its channels, rate, window and classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from bcidash import _overlaps
from bcidash._paradigm import Paradigm
from bcidash.decoding import data
from bcidash.recording import Recording

#: Below this rate a recording lacks frequencies that a decoder fitted at a higher one relies on.
_LOWEST_RATE = 90


def _differs(train: Recording, other: Recording, what: str, mend: str) -> ValueError:
    return other.error(f"it differs from the training recording, {train.name}, in its {what}", mend)


def _good_electrodes(rec: Recording) -> list[str]:
    return [rec.electrodes[i] for i in rec.good]


def _folded(classes: Sequence[str]) -> list[str]:
    return [name.casefold() for name in classes]


def narrowed(train: Recording, others: Sequence[Recording]) -> tuple[Recording, list[str]]:
    """`train` with only the channels and trial times that all `others` have; and what that cost."""
    shared, (start, stop) = set(_good_electrodes(train)), train.paradigm.window
    notes = []
    for other in others:
        if sorted(_folded(other.classes)) != sorted(_folded(train.classes)):
            what = f"classes: {' and '.join(other.classes)}, not {' and '.join(train.classes)}"
            raise _differs(train, other, what, "Read both with the same classes=")
        shared &= set(_good_electrodes(other))
        if not shared:
            raise _differs(train, other, "channels", "Give the same electrodes the same names")
        if other.sfreq < min(train.sfreq, _LOWEST_RATE):
            mend = f"Resample the training recording to {other.sfreq:g} Hz"
            raise _differs(train, other, "sampling rate", mend)
        if (other.bipolar, other.paradigm.unit) != (train.bipolar, train.paradigm.unit):
            notes.append(f"The channels of {other.name} are referenced or calibrated differently.")
        start, stop = max(start, other.paradigm.window[0]), min(stop, other.paradigm.window[1])
        if min(stop, train.paradigm.task[1]) - max(start, train.paradigm.task[0]) < 0.1:
            raise _differs(train, other, "trial window", "Cut both to the same times")
    lost = [train.ch_names[i] for i in train.good if train.electrodes[i] not in shared]
    if lost:
        notes.append(f"Only the {len(shared)} channels that all recordings have are used.")
        train = replace(train, bads=[*train.bads, *lost])
    if max(start - train.paradigm.window[0], train.paradigm.window[1] - stop) > 1e-9:
        notes.append(f"Only {start:g} to {stop:g} s, which all recordings' trials have, is used.")
        train = _cropped(train, start, stop)
    return train, notes


def unofficial(paradigm: Paradigm) -> Paradigm:
    """For scores that are not taken as the recording's competition took them."""
    return replace(paradigm, official=False, winner="", winning_score=None)


def scored_as(paradigm: Paradigm, *, stream: bool) -> Paradigm:
    """The paradigm of an output that is a stream, or is not."""
    if stream == (paradigm.criterion == "mse"):
        return paradigm
    return replace(unofficial(paradigm), criterion="mse" if stream else "accuracy", scored=None)


def _cropped(rec: Recording, start: float, stop: float) -> Recording:
    def inside(interval: tuple[float, float]) -> tuple[float, float]:
        return max(interval[0], start), min(interval[1], stop)

    old = unofficial(rec.paradigm)
    scored = old.scored and inside(old.scored)
    paradigm = replace(old, window=(start, stop), task=inside(old.task), scored=scored)
    if rec.continuous:
        return replace(rec, paradigm=paradigm)
    offsets = replace(rec, paradigm=paradigm).offsets.clip(*rec.offsets[[0, -1]])
    samples = rec.data(0, rec.n_samples, dtype=float)[
        :, (rec.trials.cue[:, None] + offsets).ravel()
    ]
    cue = np.arange(len(rec.trials)) * len(offsets) - round(start * rec.sfreq)
    trials = replace(rec.trials, cue=cue, rejected=rec.touches_gap)
    return replace(
        rec, paradigm=paradigm, samples=samples, scale=1.0, trials=trials, gaps=rec.gaps[:0]
    )


def resampled(values: np.ndarray, rate: float, new_rate: float, n_samples: int) -> np.ndarray:
    """`n_samples` at another rate along the last axis. It is causal, and so some 30 ms late."""
    if rate == new_rate:
        return values[..., :n_samples]
    from scipy import signal

    up, down = Fraction(new_rate / rate).limit_denominator(1000).as_integer_ratio()
    taps = up * signal.firwin(8 * max(up, down) + 1, 0.95 / max(up, down))
    level = values[..., :1]
    out = signal.upfirdn(taps.astype(values.dtype), values - level, up, down) + level
    missing = [(0, 0)] * (out.ndim - 1) + [(0, max(n_samples - out.shape[-1], 0))]
    return np.pad(out, missing, "edge")[..., :n_samples]


@dataclass(frozen=True)
class Matched:
    """Some trials of `rec`, as the `narrowed` training recording would have them."""

    rec: Recording
    rows: np.ndarray
    train: Recording

    @property
    def picks(self) -> np.ndarray:
        return np.array([self.rec.electrodes.index(name) for name in _good_electrodes(self.train)])

    @property
    def sign(self) -> int:
        """−1 if `rec` has the classes the other way round."""
        return 1 if _folded(self.rec.classes) == _folded(self.train.classes) else -1

    @property
    def labels(self) -> np.ndarray:
        return self.sign * self.rec.trials.label[self.rows]

    def trials(
        self, part: slice = slice(None), channels: slice = slice(None), dtype: type = float
    ) -> np.ndarray:
        """(n_trials, n_channels, n_times) at the training recording's times."""
        rec, train = self.rec, self.train
        rows, picks = self.rows[part], self.picks[channels]
        values = data.trial_data(rec, rows, picks, train.paradigm.window, dtype)
        return resampled(values, rec.sfreq, train.sfreq, len(train.offsets))

    def shares_signal(self, other: "Matched") -> np.ndarray:
        """For each of these trials, whether some of it is also in one of `other`'s."""
        middle = slice(len(self.train.good) // 2, len(self.train.good) // 2 + 1)
        both = np.vstack([one.trials(channels=middle)[:, 0] for one in (self, other)])
        pairs = _overlaps.by_content(both, self.train.sfreq)
        a, b = self.rec, other.rec
        # Two continuous recordings with one rate and one filter would share samples exactly.
        if not (a.continuous and b.continuous) or (a.sfreq, a.passband) != (b.sfreq, b.passband):
            some = _overlaps.spread(len(self.train.good))
            trials = (
                one.trials(slice(i, i + 1), some)[0]
                for one in (self, other)
                for i in range(len(one.rows))
            )
            pairs = _overlaps.by_resemblance(trials, self.train.sfreq, pairs)
        pairs, n = np.sort(pairs, axis=1), len(self.rows)
        return np.isin(np.arange(n), pairs[pairs[:, 1] >= n, 0])
