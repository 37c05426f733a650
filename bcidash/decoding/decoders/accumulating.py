"""Causal decoders for cued imagery that gather evidence through the trial."""

from dataclasses import dataclass

import numpy as np
from scipy import signal
from scipy.ndimage import gaussian_filter1d

from bcidash.analysis.suggest import motor_channels
from bcidash.decoding.decoders import filtering, signals
from bcidash.decoding.result import Learned
from bcidash.recording import Recording

BANDS = ((8.0, 11.0), (10.5, 14.0), (16.0, 22.0), (21.0, 29.0))
_SLOW_HZ = 3.0
_POWER_SECONDS = 0.2
_SETTLE_SECONDS = 0.4
_STEPS_A_SECOND = 32
_SHRINKAGE = 0.1
_MOST_CHANNELS = 4


@dataclass(frozen=True)
class _Evidence:
    """A linear discriminant for each step, (n_features, n_steps), and the sum's calibration."""

    #: (n_features, 1): how much of its value before the cue each feature carries into the task.
    carry: np.ndarray
    middle: np.ndarray
    gap: np.ndarray
    spread: np.ndarray
    weights: np.ndarray
    gain: np.ndarray

    def output(self, features: np.ndarray) -> np.ndarray:
        """P(second class) − P(first class), given all steps so far."""
        features = features[..., 1:] - self.carry * features[..., :1]
        return np.tanh(((features - self.middle) * self.weights).sum(1).cumsum(-1) * self.gain)


def _fit_evidence(features: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> _Evidence:
    """`features` is (n_trials, n_features, 1 + n_steps): the mean before the cue comes first."""
    before, after = features[..., 0].copy(), features[..., 1:].mean(axis=-1)
    for values in (before, after):
        for y in (-1, 1):
            values[labels == y] -= values[labels == y].mean(axis=0)
    carry = (counts @ (before * after) / (counts @ before**2 + 1e-30))[:, None]
    features = features[..., 1:] - carry * features[..., :1]
    first, second = (
        np.average(features[labels == y], axis=0, weights=counts[labels == y]) for y in (-1, 1)
    )
    middle, gap, share = (first + second) / 2, (second - first) / 2, counts / counts.sum()
    noise = (features - middle - labels[:, None, None] * gap).T
    # Neighbouring steps lend each other data; the noise changes more slowly than the classes.
    covariance = gaussian_filter1d((noise * share) @ noise.mT, 0.5 * _STEPS_A_SECOND, axis=0)
    gap = gaussian_filter1d(gap, 0.15 * _STEPS_A_SECOND, mode="nearest")
    eye = np.eye(len(gap))
    covariance = covariance * (1 - _SHRINKAGE * (1 - eye)) + 1e-12 * eye
    weights = np.linalg.solve(covariance, gap.T[..., None])[..., 0].T
    weights *= (weights * gap).sum(axis=0)  # a step counts as much as it separates the classes
    aligned = ((features - middle) * weights).sum(axis=1).cumsum(axis=-1) * labels[:, None]
    mean = share @ aligned
    gain = np.maximum(mean, 0) / (share @ (aligned - mean) ** 2 + 1e-30)
    return _Evidence(carry, middle, gap, np.sqrt(covariance.diagonal(0, 1, 2)).T, weights, gain)


class Accumulating:
    description = (
        "Causal power (its fourth root) in two mu and two beta bands, corrected for its level "
        "before the cue, and the slow potential of each channel (of four CSP components, if there "
        "are more channels). A shrinkage LDA for each moment gives evidence, which is summed from "
        "the cue on, each moment weighted by how well it separates the training classes. The "
        "output is the difference of the class probabilities."
    )
    causal = True

    def __init__(self, rec: Recording) -> None:
        self.rec, self.bands = rec, signals.below_nyquist(BANDS, rec.sfreq)
        stride = max(round(rec.sfreq / _STEPS_A_SECOND), 1)
        self.steps = np.flatnonzero(rec.times > 0)[::-stride][::-1]
        self.before = np.flatnonzero(
            (rec.times > rec.times[0] + _SETTLE_SECONDS) & (rec.times <= 0)
        )
        self.filters = np.eye(len(rec.good))
        self.names = [rec.ch_names[i] for i in rec.good]
        self.patterns: dict[str, np.ndarray] = {}

    def _compress(self, power: np.ndarray) -> np.ndarray:
        """Nearly Gaussian, without the long lower tail of a logarithm."""
        return power**0.25

    def _features(self, data: np.ndarray) -> np.ndarray:
        sfreq, data = self.rec.sfreq, self.filters @ (data - data[..., :1])
        fast = signal.sosfilt(signal.butter(1, 4, "highpass", fs=sfreq, output="sos"), data)
        found = []
        for low, high in self.bands:
            shifted = fast * np.exp(-1j * np.pi * (low + high) * self.rec.times)
            envelope = signal.lfilter(*signal.butter(2, (high - low) / 2, fs=sfreq), shifted)
            power = filtering.fading_mean(
                envelope.real**2 + envelope.imag**2, _POWER_SECONDS * sfreq
            )
            before = self._compress(power[..., self.before[::4]] + 1e-12)
            level = before.sum(axis=-1, keepdims=True) / max(before.shape[-1], 1)
            found.append(np.dstack([level, self._compress(power[..., self.steps] + 1e-12)]))
        slow = signal.sosfilt(signal.butter(2, _SLOW_HZ, fs=sfreq, output="sos"), data)
        found.append(np.pad(slow[..., self.steps], ((0, 0), (0, 0), (1, 0))))
        return np.concatenate(found, axis=1)

    def _fit_filters(self, data: np.ndarray, labels: np.ndarray) -> None:
        (band,) = signals.below_nyquist(((8.0, 30.0),), self.rec.sfreq)
        task = filtering.bandpass(data, band, self.rec.sfreq)[..., self.rec.times > 0.5]
        first, second = ((part @ part.mT).mean(0) for part in (task[labels < 0], task[labels > 0]))
        self.filters = signals.contrast_filters(first, second)[[0, 1, -2, -1]]
        self.names = [f"CSP {i + 1}" for i in range(len(self.filters))]
        self.patterns = {
            name: signals.as_pattern(self.rec, self.rec.good, (first + second) @ row)
            for name, row in zip(self.names, self.filters, strict=True)
        }

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        if data.shape[1] > _MOST_CHANNELS:
            self._fit_filters(data, labels)
        self.evidence = _fit_evidence(self._features(data), labels, np.ones(len(labels)))

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        return filtering.held(
            self.evidence.output(self._features(data)), self.steps, data.shape[-1]
        )

    def learned(self) -> Learned:
        kinds = [*map(signals.band_name, self.bands), f"below {_SLOW_HZ:g} Hz"]
        evidence = self.evidence
        parts = np.maximum((evidence.weights * evidence.gap).reshape(len(kinds), -1).sum(1), 0)
        weights = evidence.weights * evidence.spread
        names = [f"{name}, {kind}" for kind in kinds for name in self.names]
        return Learned(
            self.patterns,
            dict(zip(kinds, (parts / (parts.sum() or 1)).tolist(), strict=True)),
            dict(zip(names, weights / (np.abs(weights).max() or 1), strict=True)),
            self.rec.times[self.steps],
        )


class Adaptive(Accumulating):
    description = (
        "The default's evidence, on log power, following drift with the past only. Each trial's "
        "features lose the running level of the trials before it, which needs no labels. The "
        "discriminants are refitted as the session goes, on the training trials that are over, "
        "recent ones weighing more. It outputs 0 until it has seen five trials of each class."
    )
    #: In trials: the memory of the level and of the discriminants, and the refitting period.
    _LEVEL, _MEMORY, _REFIT = 10, 400, 8

    def __init__(self, rec: Recording) -> None:
        super().__init__(rec)
        if len(rec.good) > _MOST_CHANNELS:  # a fitted spatial filter would have seen the future
            self.names = motor_channels(rec)
            self.filters = (rec.pick(self.names)[:, None] == rec.good).astype(float)

    def _compress(self, power: np.ndarray) -> np.ndarray:
        """Drift scales power, so in a logarithm it is a level that can be subtracted."""
        return np.log(power)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        self.known = self._features(data), labels, cues
        self.evidence = _fit_evidence(self.known[0], labels, np.ones(len(labels)))

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        known, labels, known_cues = self.known
        features, every = np.concatenate([known, self._features(data)]), np.append(known_cues, cues)
        order, length = np.argsort(every, kind="stable"), data.shape[-1]
        levels = filtering.fading_mean(features[order, :, 1:].mean(axis=-1), self._LEVEL, axis=0)
        over = np.searchsorted(every[order], every - length, side="right")
        features[..., 1:] -= levels[np.maximum(over - 1, 0), :, None]
        levels = filtering.fading_mean(features[order, :, 0], self._LEVEL, axis=0)
        features[..., 0] -= levels[np.maximum(over - 1, 0)]
        n_past = np.searchsorted(known_cues, cues - length, side="right")
        n_past -= n_past % self._REFIT
        out = np.zeros((len(cues), len(self.steps)))
        for n in np.unique(n_past):
            past = np.flatnonzero(over[:n] > 0)[-4 * self._MEMORY :]
            if min((labels[past] < 0).sum(), (labels[past] > 0).sum()) >= 5:
                counts = np.exp((past - n) / self._MEMORY)
                self.evidence = _fit_evidence(features[past], labels[past], counts)
                out[n_past == n] = self.evidence.output(features[len(known) :][n_past == n])
        return filtering.held(out, self.steps, length)
