"""Do the chance levels and intervals of `classify` hold with three and four classes?

The rows are like those of `scores`. Where a figure's true value is not known beforehand, it is what
the fitted model scores on about 1,000 further trials with the same shares of the classes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import mne
import numpy as np
from scipy import fft

import bcidash
from bcidash.core.recording import Recording
from bcidash.decoding.classification import Classification
from bcidash.decoding.models.estimator import decide
from bcidash.decoding.scoring.decisions import decision_scores
from benchmarks.calibration import scores
from benchmarks.calibration.claims import Claim
from benchmarks.calibration.data import SLOT, WINDOW, Data, Source, real_files

FIGURES = ("balanced_accuracy", "accuracy", "kappa", "auc")
_CHANNELS = ("C3", "Cz", "C4")
_FURTHER_TRIALS = 1000


@dataclass(frozen=True)
class SeveralClasses:
    """Called with a seed, it gives a recording whose labels mean nothing, apart from `effect`."""

    source: Source
    #: The number of trials of each class. Their sum must be even.
    counts: tuple[int, ...]
    #: The share of 8–13 Hz power that the first three classes lose, each at a channel of its own.
    effect: float = 0.0

    def __str__(self) -> str:
        erd = f", ERD of {100 * self.effect:.0f} %" if self.effect else ""
        return f"{self.source}, {' + '.join(map(str, self.counts))}{erd}"

    def __call__(self, seed: int) -> Recording:
        signal = Data(self.source, sum(self.counts) // 2, channels=_CHANNELS)
        slots, _, sfreq = signal.slots(seed)
        labels = np.repeat(np.arange(len(self.counts)), self.counts)
        labels = np.random.default_rng([seed, 1]).permutation(labels)
        if self.effect:
            freqs = fft.rfftfreq(slots.shape[-1], 1 / sfreq)
            task = slice(-SLOT[0] * sfreq, round((WINDOW[1] - SLOT[0]) * sfreq))
            mu = fft.irfft(fft.rfft(slots) * ((freqs >= 8) & (freqs <= 13)))
            is_weakened = labels[:, None, None] == np.arange(len(_CHANNELS))[:, None]
            slots[..., task] -= is_weakened * (1 - np.sqrt(1 - self.effect)) * mu[..., task]

        names = np.array(["a", "b", "c", "d"][: len(self.counts)])
        cues = -SLOT[0] + (SLOT[1] - SLOT[0]) * np.arange(len(slots))
        info = mne.create_info(list(_CHANNELS), sfreq, "eeg")
        raw = mne.io.RawArray(1e-6 * np.hstack(list(slots)), info, verbose=False)
        raw.set_annotations(mne.Annotations(cues, WINDOW[1], names[labels]), verbose=False)
        return bcidash.from_mne(raw, names.tolist(), tmin=WINDOW[0], tmax=WINDOW[1])


@cache
def _three_runs(subject: int) -> Recording:
    """Return a PhysioNet subject's left, right and rest trials, with three good channels."""
    first = real_files("eegmmidb/S???/S???R04.edf")[subject]
    paths = [first.with_name(first.name.replace("R04", run)) for run in ("R04", "R08", "R12")]
    rec = bcidash.read(paths, classes=("left", "right", "rest"))
    return replace(rec, bads=[name for name in rec.ch_names if name not in _CHANNELS])


@dataclass(frozen=True)
class ShuffledRuns:
    """Called with a seed, it gives three PhysioNet runs whose labels are shuffled within runs.

    With rest as a class, each trial overlaps the next.
    """

    def __str__(self) -> str:
        return "`eegmmidb` with rest, shuffled labels"

    def __call__(self, seed: int) -> Recording:
        rec = _three_runs(seed % len(real_files("eegmmidb/S???/S???R04.edf")))
        rng = np.random.default_rng(seed)
        label = rec.trials.label.copy()
        for run in np.unique(rec.trials.run):
            label[rec.trials.run == run] = rng.permutation(label[rec.trials.run == run])
        return replace(rec, trials=replace(rec.trials, label=label))


@cache
def _further_trials(data: SeveralClasses) -> tuple[np.ndarray, np.ndarray]:
    """Return the features and labels of many more trials like those of `data`."""
    times = 2 * (_FURTHER_TRIALS // sum(data.counts) // 2)
    rec = replace(data, counts=tuple(times * count for count in data.counts))(10**6)
    first_step = scores.classified(data(0)).model[0]
    return first_step.transform(rec.epochs().get_data(units="uV")), rec.trials.label


def _true_figures(data: Any, res: Classification) -> dict[str, Any]:
    n_classes = len(res.classes)
    guessing = {"balanced_accuracy": 1 / n_classes, "kappa": 0, "auc": 0.5}
    if getattr(data, "source", None) != "white noise":
        return guessing | {"accuracy": 1 / n_classes}  # the accuracy only for balanced classes
    features, labels = _further_trials(data)
    figures = decision_scores(decide(res.model[1:], features, n_classes), labels, n_classes)
    return figures if data.effect else figures | guessing


@dataclass(frozen=True)
class MulticlassStudy(scores.Study):
    """A `Study` of data with more than two classes."""

    def truth(self, rec: Recording, out: Any) -> dict[str, Any]:
        return _true_figures(self.data, out)


def _tested_on_half(rec: Recording) -> Classification:
    """Test on the later half of each class's trials, so that both halves have its share."""
    is_test = np.zeros(len(rec.trials), bool)
    for label in range(len(rec.classes)):
        rows = np.flatnonzero(rec.trials.label == label)
        is_test[rows[len(rows) // 2 :]] = True
    rec = replace(rec, trials=replace(rec.trials, is_test=is_test))
    return bcidash.classify(rec, pipeline="csp-lda")


def _rows(
    words: str, run: Callable, data: Any, *kinds: str, keys: tuple[str, ...] = FIGURES
) -> Iterator[Claim]:
    n_classes = len(data.counts) if isinstance(data, SeveralClasses) else 3
    study = MulticlassStudy(data, run)
    yield from scores.claims_about(f"`classify` {words}, {n_classes} classes", study, keys, *kinds)


def claims() -> Iterator[Claim]:
    both = ("false alarms", "coverage")
    for data in (
        SeveralClasses("shuffled labels", (20, 20, 20)),
        SeveralClasses("white noise", (12, 18, 40)),
        SeveralClasses("shuffled labels", (18, 18, 18, 18)),
        SeveralClasses("white noise", (10, 15, 20, 35)),
    ):
        yield from _rows("cross-validated", scores.classified, data, *both)
    for counts in ((24, 24, 24), (15, 20, 45), (20, 20, 20, 20), (10, 20, 20, 40)):
        data = SeveralClasses("white noise", counts, effect=0.4)
        yield from _rows("cross-validated", scores.classified, data, "coverage")
    for counts in ((40, 40, 40), (24, 36, 80), (36, 36, 36, 36), (20, 30, 40, 70)):
        data = SeveralClasses("white noise", counts)
        yield from _rows("on test trials", _tested_on_half, data, *both)
    by_run = partial(bcidash.classify, pipeline="csp-lda")
    keys = ("balanced_accuracy", "kappa", "auc")
    yield from _rows("cross-validated", by_run, ShuffledRuns(), *both, keys=keys)
