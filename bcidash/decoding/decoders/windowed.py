"""Any scikit-learn classifier on a sliding window: the baselines, and a user's own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcidash.analysis.trials import during
from bcidash.core.paradigm import Interval
from bcidash.core.recording import Recording
from bcidash.decoding.decoders import filtering
from bcidash.decoding.decoders.baseline import baseline_classifier
from bcidash.decoding.decoders.calibration import Calibration
from bcidash.decoding.decoders.protocols import StartTrial
from bcidash.decoding.decoders.steps import Chain, SampleAndHold, Step, process_in_chunks
from bcidash.decoding.models.bands import band_name
from bcidash.decoding.models.estimator import UserEstimator
from bcidash.decoding.models.registry import estimator_name
from bcidash.decoding.result import Learned, as_pattern

_FILTER_ORDER = 4
#: A classifier gets windows with about this many values at a time.
_BATCH_VALUES = 2**21
_CUED_DECISIONS_PER_SECOND = 8
_UNCUED_DECISIONS_PER_SECOND = 4
_UNCUED_WINDOW_SECONDS = 1.5
#: A band-pass has settled after this time.
_SETTLE_SECONDS = 2
_INNER_FOLDS = 3


@dataclass(frozen=True)
class SlidingWindow:
    """Where the windows lie, in samples, and how the signal is filtered before."""

    sfreq: float
    band: Interval | None
    length: int
    #: The first window stops just before this sample, and each later one `hop` samples on.
    first_end: int
    hop: int

    def band_pass(self) -> Step:
        """Return a fresh filter. Without a band, it passes the signal unchanged."""
        if self.band is None:
            return Chain()
        return filtering.bandpass_step(self.band, self.sfreq, _FILTER_ORDER)


class ClassifyWindows:
    """A step from the filtered signal, (..., n_channels, n), to a value for each new window."""

    def __init__(self, classifier: UserEstimator, window: SlidingWindow, gain: float) -> None:
        self.classifier = classifier
        self.window = window
        self.gain = gain
        #: The last samples of the earlier chunks.
        self.history: np.ndarray | None = None
        #: The end of the next window, counted from the start of `history`.
        self.next_end = window.first_end

    def process(self, chunk: np.ndarray) -> np.ndarray:
        length = self.window.length
        signal = chunk if self.history is None else np.concatenate([self.history, chunk], axis=-1)
        ends = range(self.next_end, signal.shape[-1] + 1, self.window.hop)
        values = np.empty((len(ends), *signal.shape[:-2]))
        batch_size = max(_BATCH_VALUES // signal[..., :length].size, 1)
        for first in range(0, len(ends), batch_size):
            batch = slice(first, first + batch_size)
            windows = np.array([signal[..., end - length : end] for end in ends[batch]])
            feedback = self.classifier.feedback(windows.reshape(-1, *windows.shape[-2:]))
            values[batch] = feedback.reshape(windows.shape[:-2])

        self.history = signal[..., -length:].copy()
        n_dropped = signal.shape[-1] - self.history.shape[-1]
        self.next_end += len(ends) * self.window.hop - n_dropped
        return self.gain * values.T


@dataclass(frozen=True)
class SlidingClassifier:
    """A fitted classifier with its window. For cued trials it is a `StartTrial`."""

    classifier: UserEstimator
    window: SlidingWindow
    gain: float = 1.0

    def __call__(self, cue: int) -> Step:
        return self.steps()

    def steps(self) -> Step:
        """Return fresh steps from the signal to the output at each sample."""
        window = self.window
        chain = Chain(window.band_pass(), ClassifyWindows(self.classifier, window, self.gain))
        return SampleAndHold(chain, window.first_end - 1, window.hop)


class _Windowed:
    """What the cued and the uncued sliding-window decoders have in common."""

    causal = True

    def __init__(
        self, rec: Recording, estimator: Any, window: SlidingWindow, *, with_rest: bool
    ) -> None:
        self.rec = rec
        self.window = window
        self.is_baseline = estimator is None
        if self.is_baseline:
            self.estimator, self.title = baseline_classifier(len(rec.good), with_rest=with_rest)
        else:
            self.estimator = estimator
            self.title = estimator_name(estimator)

    @property
    def description(self) -> str:
        band = self.window.band
        seconds = round(self.window.length / self.window.sfreq, 2)
        filtered = f"after a causal {band_name(band)} band-pass" if band else "without a filter"
        text = f"{self.title}, applied to the last {seconds:g} s of the signal, {filtered}."
        return text if self.is_baseline else f"{text} {self.classifier.input_description}"

    def _train(self, windows: np.ndarray, labels: np.ndarray) -> None:
        self.classifier = UserEstimator(self.estimator).fit(windows, labels)

    def learned(self) -> Learned:
        """Show the first four patterns of a step that has `patterns_`, as a CSP does."""
        steps = getattr(self.classifier.estimator_, "steps", [])
        rows: Any = next((step.patterns_ for _, step in steps if hasattr(step, "patterns_")), [])
        if isinstance(rows, dict):
            rows = list(rows.values())
        patterns = {
            f"CSP {i + 1}": as_pattern(self.rec, self.rec.good, row)
            for i, row in enumerate(rows[:4])
            if len(row) == len(self.rec.good)
        }
        band = self.window.band
        return Learned(patterns, {band_name(band): 1.0} if band else {})


class WindowedCued(_Windowed):
    """Train on windows of 1 s in the task, and decide every 1/8 s; or once, on a short epoch."""

    def __init__(self, rec: Recording, estimator: Any, band: Interval | None) -> None:
        n_times = len(rec.offsets)
        length = min(round(rec.sfreq), n_times) if rec.paradigm.scored else n_times
        hop = max(round(rec.sfreq / _CUED_DECISIONS_PER_SECOND), 1)
        first_end = length + (n_times - length) % hop  # so that the last window ends the trial
        window = SlidingWindow(rec.sfreq, band, length, first_end, hop)
        super().__init__(rec, estimator, window, with_rest=False)

    def prepare(self, data: np.ndarray) -> np.ndarray:
        """Filter the trials."""
        return self.window.band_pass().process(data)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        start, stop = self.rec.paradigm.task
        all_ends = np.arange(self.window.first_end, data.shape[-1] + 1, self.window.hop)
        in_task = during(self.rec.times[all_ends - 1], (start + 1, stop))
        ends = all_ends[in_task][::4] if in_task.any() else all_ends[-1:]
        windows = np.concatenate([data[..., end - self.window.length : end] for end in ends])
        self._train(windows, np.tile(labels, len(ends)))

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        already_filtered = replace(self.window, band=None)
        return SlidingClassifier(self.classifier, already_filtered).steps().process(data)

    def live(self) -> StartTrial:
        return SlidingClassifier(self.classifier, self.window)


class WindowedUncued(_Windowed):
    """Train on one window a second, decide every 1/4 s, and scale for the least squared error.

    The baseline learns rest as a third class. A user's classifier gets only the two classes.
    """

    def __init__(self, calibration: Calibration, estimator: Any, band: Interval | None) -> None:
        length = round(_UNCUED_WINDOW_SECONDS * calibration.sfreq)
        hop = round(calibration.sfreq / _UNCUED_DECISIONS_PER_SECOND)
        window = SlidingWindow(calibration.sfreq, band, length, first_end=length, hop=hop)
        super().__init__(calibration.rec, estimator, window, with_rest=True)
        self.calibration = calibration
        #: The distance between training windows, which is about a second.
        self.training_hop = _UNCUED_DECISIONS_PER_SECOND * hop

    def fit(self, keep: np.ndarray) -> None:
        ends = self._scored_ends(keep)
        # CSP is overconfident on the windows that it was fitted to, so the baseline's gain comes
        # from held-out windows. A user's classifier may be slow, and is fitted only once.
        outputs = np.full(len(ends), np.nan)
        for training, block in (
            self.calibration.folds(keep, _INNER_FOLDS) if self.is_baseline else ()
        ):
            is_held_out = (ends > block.start) & (ends <= block.stop)
            is_training = training[ends - 1] & training[ends - self.window.length]
            if is_held_out.any() and self._train_on(ends[is_training]):
                outputs[is_held_out] = self._feedback_at(ends[is_held_out])
        if not self._train_on(ends):
            raise self.rec.error(
                f"it has too few unbroken windows of {_UNCUED_WINDOW_SECONDS:g} s to train on",
                'Use the decoder "uncued", or a longer recording',
            )
        outputs = self._feedback_at(ends) if np.isnan(outputs).all() else np.nan_to_num(outputs)
        target = self.calibration.target[ends - 1]
        self.gain = float(np.clip(target @ outputs / (outputs @ outputs + 1e-9), 0.05, 1))

    def live(self) -> Step:
        return SlidingClassifier(self.classifier, self.window, self.gain).steps()

    def output(self, data: np.ndarray) -> np.ndarray:
        return process_in_chunks(self.live(), data)

    def _scored_ends(self, keep: np.ndarray) -> np.ndarray:
        """Return the end of one window for each scored second under the mask."""
        by_piece = [
            np.arange(start + self.window.length, stop + 1, self.training_hop)
            for start, stop in self.calibration.pieces(keep)
        ]
        ends = np.concatenate(by_piece)
        return ends[~np.isnan(self.calibration.target[ends - 1])]

    def _windows_at(self, ends: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the calibration's filtered windows that end at `ends`, a minute at a time."""
        calibration = self.calibration
        length = self.window.length
        for rows in calibration.batches(ends - 1):
            batch = ends[rows]
            first = batch[0] - length - round(_SETTLE_SECONDS * calibration.sfreq)
            first = max(first, calibration.segment_start(batch[0] - 1))
            filtered = self.window.band_pass().process(calibration.data[:, first : batch[-1]])
            yield np.array([filtered[:, end - length : end] for end in batch - first])

    def _train_on(self, ends: np.ndarray) -> bool:
        """Train on the windows at `ends`, and return True; or False if a class has too few."""
        target = self.calibration.target
        classes = [-1, 0, 1] if self.is_baseline else [-1, 1]
        ends = ends[np.isin(target[ends - 1], classes)]
        # Prefer the windows whose class was already the same a second before their end.
        settled = ends[target[ends - 1] == target[ends - 1 - self.training_hop]]
        for chosen in (settled, ends):
            labels = target[chosen - 1].astype(int)
            if all(np.sum(labels == label) >= 2 for label in classes):
                self._train(np.concatenate(list(self._windows_at(chosen))), labels)
                return True
        return False

    def _feedback_at(self, ends: np.ndarray) -> np.ndarray:
        return np.concatenate([self.classifier.feedback(one) for one in self._windows_at(ends)])
