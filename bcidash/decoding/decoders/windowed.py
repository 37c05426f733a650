"""Any scikit-learn classifier on a sliding window: the baselines, and a user's own."""

from typing import Any

import numpy as np
from pyriemann.spatialfilters import CSP
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcidash._paradigm import Interval
from bcidash.analysis.trials import during
from bcidash.decoding.decoders import estimator_name, filtering, signals
from bcidash.decoding.decoders.models import Calibration
from bcidash.decoding.result import Learned
from bcidash.recording import Recording

_BATCH_VALUES = 2**22


def _log_variance(windows: np.ndarray) -> np.ndarray:
    return np.log(windows.var(axis=-1) + 1e-12)


def _covariances(windows: np.ndarray) -> np.ndarray:
    covariances = (windows @ windows.mT).astype(float)
    size = covariances.diagonal(0, 1, 2).mean(axis=1)[:, None, None]
    return covariances + (1e-4 * size + 1e-12) * np.eye(windows.shape[1])


def baseline(n_channels: int) -> tuple[Pipeline, str]:
    """The textbook decoder, and what it is called."""
    lda = LinearDiscriminantAnalysis("lsqr", "auto")
    if n_channels <= 6:
        return make_pipeline(FunctionTransformer(_log_variance), lda), "Log band power and LDA"
    return make_pipeline(FunctionTransformer(_covariances), CSP(6), lda), "CSP (6 filters) and LDA"


class _Windowed:
    causal = True

    def __init__(
        self, rec: Recording, estimator: Any, title: str, band: Interval | None, seconds: float
    ) -> None:
        self.rec, self.picks, self.estimator, self.band = rec, rec.good, estimator, band
        passed = f"a causal {signals.band_name(band)} band-pass" if band else "no filter"
        self.description = f"{title}, on the last {seconds:g} s after {passed}."

    def _filtered(self, data: np.ndarray, sfreq: float) -> np.ndarray:
        return filtering.bandpass(data, self.band, sfreq, 4) if self.band else data

    def _train(self, windows: np.ndarray, labels: np.ndarray) -> None:
        try:
            self.model = clone(self.estimator, safe=False).fit(windows, labels)
        except ValueError as error:
            if "dim" not in str(error):  # scikit-learn's words for wanting a table
                raise
            steps = FunctionTransformer(_log_variance), clone(self.estimator, safe=False)
            self.model = make_pipeline(*steps).fit(windows, labels)

    def _decide(self, windows: np.ndarray) -> np.ndarray:
        if hasattr(self.model, "predict_proba"):
            return 2 * self.model.predict_proba(windows)[:, 1] - 1
        if hasattr(self.model, "decision_function"):
            return np.tanh(self.model.decision_function(windows))
        return np.clip(self.model.predict(windows), -1, 1)

    def learned(self) -> Learned:
        steps = getattr(self.model, "steps", [])
        rows: Any = next((step.patterns_ for _, step in steps if hasattr(step, "patterns_")), [])
        patterns = {
            f"CSP {i + 1}": signals.as_pattern(self.rec, self.picks, row)
            for i, row in enumerate(rows[:4])
            if len(row) == len(self.picks)
        }
        return Learned(patterns, {signals.band_name(self.band): 1.0} if self.band else {})


class WindowedTrials(_Windowed):
    """Trained on windows in the task, and applied every 1/8 s; or once, to a short epoch."""

    def __init__(self, rec: Recording, estimator: Any, title: str, band: Interval | None) -> None:
        n = len(rec.offsets)
        self.length = min(round(rec.sfreq), n) if rec.paradigm.scored else n
        super().__init__(rec, estimator, title, band, round(self.length / rec.sfreq, 2))
        self.ends = np.arange(n, self.length - 1, -max(round(rec.sfreq / 8), 1))[::-1]

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        start, stop = self.rec.paradigm.task
        ends = self.ends[during(self.rec.times[self.ends - 1], (start + 1, stop))][::4]
        ends, data = ends if ends.size else self.ends[-1:], self._filtered(data, self.rec.sfreq)
        windows = np.concatenate([data[..., end - self.length : end] for end in ends])
        self._train(windows, np.tile(labels, len(ends)))

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        data = self._filtered(data, self.rec.sfreq)
        values = [self._decide(data[..., end - self.length : end]) for end in self.ends]
        return filtering.held(np.array(values).T, self.ends - 1, data.shape[-1])


class WindowedStream(_Windowed):
    """Trained on the two classes, applied every 1/4 s, and scaled for least squared error."""

    def __init__(
        self, calibration: Calibration, estimator: Any, title: str, band: Interval | None
    ) -> None:
        super().__init__(calibration.rec, estimator, title, band, 1.5)
        self.cal, self.picks = calibration, calibration.picks
        self.length, self.hop = round(1.5 * calibration.sfreq), round(calibration.sfreq / 4)

    def _windows(self, data: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Filtered from 2 s before the first window, by when a band-pass has settled."""
        first = max(ends[0] - self.length - round(2 * self.cal.sfreq), 0)
        data = self._filtered(data[:, first : ends[-1]], self.cal.sfreq)
        return np.array([data[:, end - self.length : end] for end in ends - first])

    def _slide(self, data: np.ndarray, ends: np.ndarray) -> np.ndarray:
        size = max(_BATCH_VALUES // (len(data) * self.length), 1)
        batches = [ends[i : i + size] for i in range(0, len(ends), size)]
        return np.concatenate([[], *(self._decide(self._windows(data, b)) for b in batches)])

    def fit(self, keep: np.ndarray) -> None:
        ends, target = np.arange(self.length, len(keep), 4 * self.hop), self.cal.target
        ends = ends[keep[ends - 1] & keep[ends - self.length] & ~np.isnan(target[ends - 1])]
        # Windows that began at least 0.5 s into the imagery.
        task = ends[np.abs(target[ends - 1] + target[ends - 1 - 4 * self.hop]) == 2]
        task = task if len(set(target[task - 1])) == 2 else ends[target[ends - 1] != 0]
        batches = np.array_split(task, -(-len(task) // 32))
        windows = np.concatenate([self._windows(self.cal.data, batch) for batch in batches])
        self._train(windows, target[task - 1].astype(int))
        outputs = self._slide(self.cal.data, ends)
        self.gain = np.clip(target[ends - 1] @ outputs / (outputs @ outputs + 1e-9), 0.05, 1)

    def output(self, data: np.ndarray) -> np.ndarray:
        ends = np.arange(self.length, data.shape[1] + 1, self.hop)
        return filtering.held(self.gain * self._slide(data, ends), ends - 1, data.shape[1])


def _named(estimator: Any, n_channels: int) -> tuple[Any, str]:
    return baseline(n_channels) if estimator is None else (estimator, estimator_name(estimator))


def on_trials(rec: Recording, estimator: Any, band: Interval | None) -> WindowedTrials:
    return WindowedTrials(rec, *_named(estimator, len(rec.good)), band)


def on_stream(cal: Calibration, estimator: Any, band: Interval | None) -> WindowedStream:
    return WindowedStream(cal, *_named(estimator, len(cal.picks)), band)
