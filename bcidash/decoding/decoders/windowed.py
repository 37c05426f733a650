"""Any scikit-learn classifier on a sliding window: the baselines, and a user's own."""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bcidash._paradigm import Interval
from bcidash.analysis.trials import during
from bcidash.decoding.decoders import estimator_name, filtering, signals
from bcidash.decoding.decoders.models import Calibration
from bcidash.decoding.pipelines.csp import CSP
from bcidash.decoding.result import Learned
from bcidash.recording import Recording

_BATCH_VALUES = 2**21
_STREAM_WINDOW_SECONDS = 1.5


def _log_variance(windows: np.ndarray) -> np.ndarray:
    return np.log(windows.var(axis=-1) + 1e-12)


def _covariances(windows: np.ndarray) -> np.ndarray:
    covariances = (windows @ windows.mT).astype(float)
    diagonals = np.einsum("wcc->wc", covariances)  # a view
    diagonals += 1e-4 * diagonals.mean(axis=1, keepdims=True) + 1e-12
    return covariances


class _AgainstRest(TransformerMixin, BaseEstimator):
    """The log power of CSP filters for each class against rest, from covariances."""

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.csps_ = [CSP(4).fit(X[y != other], y[y != other]) for other in (1, -1)]
        self.patterns_ = [row for csp in self.csps_ for row in [*csp.patterns_.values()][:2]]
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return np.hstack([csp.transform(X) for csp in self.csps_])


def baseline(n_channels: int, *, with_rest: bool = False) -> tuple[Pipeline, str]:
    """The textbook decoder (Blankertz and others 2008), and what it is called."""
    lda = LinearDiscriminantAnalysis("lsqr", "auto")
    lda_name = "three-class LDA" if with_rest else "LDA"
    if n_channels <= 6:
        steps = [FunctionTransformer(_log_variance)]
        return make_pipeline(*steps, lda), f"Log band power and {lda_name}"
    csp, csp_name = CSP(6), "CSP (6 filters)"
    if with_rest:
        csp, csp_name = _AgainstRest(), "CSP of each class against rest (4 filters each)"
    return make_pipeline(FunctionTransformer(_covariances), csp, lda), f"{csp_name} and {lda_name}"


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
            probabilities = self.model.predict_proba(windows)
            return probabilities[:, -1] - probabilities[:, 0]
        if hasattr(self.model, "decision_function"):
            return np.tanh(self.model.decision_function(windows))
        return np.clip(self.model.predict(windows), -1, 1)

    def learned(self) -> Learned:
        steps = getattr(self.model, "steps", [])
        rows: Any = next((step.patterns_ for _, step in steps if hasattr(step, "patterns_")), [])
        rows = list(rows.values()) if isinstance(rows, dict) else rows
        patterns = {
            f"CSP {i + 1}": signals.as_pattern(self.rec, self.picks, row)
            for i, row in enumerate(rows[:4])
            if len(row) == len(self.picks)
        }
        return Learned(patterns, {signals.band_name(self.band): 1.0} if self.band else {})


class WindowedTrials(_Windowed):
    """Trained on windows in the task, and applied every 1/8 s; or once, to a short epoch."""

    def __init__(self, rec: Recording, estimator: Any, band: Interval | None) -> None:
        n, (estimator, title) = len(rec.offsets), _named(estimator, len(rec.good))
        self.length = min(round(rec.sfreq), n) if rec.paradigm.scored else n
        super().__init__(rec, estimator, title, band, round(self.length / rec.sfreq, 2))
        self.ends = np.arange(n, self.length - 1, -max(round(rec.sfreq / 8), 1))[::-1]

    def prepare(self, data: np.ndarray) -> np.ndarray:
        return self._filtered(data, self.rec.sfreq)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        start, stop = self.rec.paradigm.task
        ends = self.ends[during(self.rec.times[self.ends - 1], (start + 1, stop))][::4]
        ends = ends if ends.size else self.ends[-1:]
        windows = np.concatenate([data[..., end - self.length : end] for end in ends])
        self._train(windows, np.tile(labels, len(ends)))

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        values = [self._decide(data[..., end - self.length : end]) for end in self.ends]
        return filtering.held(np.array(values).T, self.ends - 1, data.shape[-1])


class WindowedStream(_Windowed):
    """Trained on a window each second, applied every 1/4 s, and scaled for least squared error.

    The baseline learns rest as a third class. A user's classifier gets only the two classes.
    """

    def __init__(self, calibration: Calibration, estimator: Any, band: Interval | None) -> None:
        self.with_rest = estimator is None
        estimator, title = _named(estimator, len(calibration.picks), with_rest=True)
        super().__init__(calibration.rec, estimator, title, band, _STREAM_WINDOW_SECONDS)
        self.cal, self.picks = calibration, calibration.picks
        self.length = round(_STREAM_WINDOW_SECONDS * calibration.sfreq)
        self.hop = round(calibration.sfreq / 4)

    def _windows(self, data: np.ndarray, ends: np.ndarray, earliest: int = 0) -> np.ndarray:
        """Filtered from 2 s before the first window, by when a band-pass has settled."""
        first = max(ends[0] - self.length - round(2 * self.cal.sfreq), earliest)
        data = self._filtered(data[:, first : ends[-1]], self.cal.sfreq)
        return np.array([data[:, end - self.length : end] for end in ends - first])

    def _calibration_windows(self, ends: np.ndarray) -> Iterator[np.ndarray]:
        for rows in self.cal.batches(ends - 1):
            earliest = int(self.cal.segment_start(ends[rows[0]] - 1))
            yield self._windows(self.cal.data, ends[rows], earliest)

    def _ends(self, keep: np.ndarray) -> np.ndarray:
        """The end of a window for each scored second under the mask."""
        pieces = self.cal.pieces(keep)
        ends = np.concatenate([np.arange(a + self.length, b + 1, 4 * self.hop) for a, b in pieces])
        return ends[~np.isnan(self.cal.target[ends - 1])]

    def _learn(self, ends: np.ndarray) -> bool:
        """Train on the windows that end there, if they have every state to learn."""
        target, states = self.cal.target, {-1, 0, 1} if self.with_rest else {-1, 1}
        ends = ends[np.isin(target[ends - 1], list(states))]
        # Windows that began at least 0.5 s after their state did, if there are enough.
        settled = ends[target[ends - 1] == target[ends - 1 - 4 * self.hop]]
        for chosen in (settled, ends):
            labels = target[chosen - 1].astype(int)
            if all(np.sum(labels == state) >= 2 for state in states):
                self._train(np.concatenate(list(self._calibration_windows(chosen))), labels)
                return True
        return False

    def _apply(self, ends: np.ndarray) -> np.ndarray:
        return np.concatenate([self._decide(part) for part in self._calibration_windows(ends)])

    def fit(self, keep: np.ndarray) -> None:
        ends = self._ends(keep)
        outputs = np.full(len(ends), np.nan)
        # CSP is far too sure of the windows that it was fitted to, so its scale comes from
        # held-out ones. A user's classifier may be slow, and is fitted once.
        for rest, block in self.cal.folds(keep, 3) if self.with_rest else ():
            held = (ends > block.start) & (ends <= block.stop)
            if held.any() and self._learn(ends[rest[ends - 1] & rest[ends - self.length]]):
                outputs[held] = self._apply(ends[held])
        if not self._learn(ends):
            cause = f"too little of it is unbroken for windows of {_STREAM_WINDOW_SECONDS:g} s"
            raise self.rec.error(cause, 'Use the decoder "uncued", or a longer recording')
        outputs = self._apply(ends) if np.isnan(outputs).all() else np.nan_to_num(outputs)
        target = self.cal.target[ends - 1]
        self.gain = np.clip(target @ outputs / (outputs @ outputs + 1e-9), 0.05, 1)

    def output(self, data: np.ndarray) -> np.ndarray:
        ends = np.arange(self.length, data.shape[1] + 1, self.hop)
        size = max(_BATCH_VALUES // (len(data) * self.length), 1)
        batches = [ends[i : i + size] for i in range(0, len(ends), size)]
        values = np.concatenate([[], *(self._decide(self._windows(data, b)) for b in batches)])
        return filtering.held(self.gain * values, ends - 1, data.shape[1])


def _named(estimator: Any, n_channels: int, *, with_rest: bool = False) -> tuple[Any, str]:
    if estimator is None:
        return baseline(n_channels, with_rest=with_rest)
    return estimator, estimator_name(estimator)
