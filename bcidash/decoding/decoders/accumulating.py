"""The causal decoder for cued imagery, which gathers evidence through the trial.

Summing each moment's evidence by its worth won ii-3 and iii-3b (Lemm, Schäfer and Curio 2004).
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from bcidash.decoding.decoders import filtering, signals
from bcidash.decoding.result import Learned
from bcidash.recording import Recording

BANDS = ((8.0, 11.0), (10.5, 14.0), (16.0, 22.0), (21.0, 29.0))
_MOST_CHANNELS = 4
_SLOW_HZ = 3.0
_POWER_SECONDS = 0.2
_SETTLE_SECONDS = 0.4
_STEPS_A_SECOND = 32
_SHRINKAGE = 0.1
#: Trials are filtered this many at a time, to stay in the processor's cache.
_BATCH = 16


@dataclass(frozen=True)
class Evidence:
    """A linear discriminant for each step, and the calibration of their sum.

    Features are (n_trials, n_features, 1 + n_steps): the mean before the cue comes first.
    """

    #: (n_features, 1): how much of its value before the cue each feature carries into the task.
    carry: np.ndarray
    #: (n_features, n_steps): midway between the classes, half their difference, and the noise.
    middle: np.ndarray
    gap: np.ndarray
    spread: np.ndarray
    weights: np.ndarray
    #: (n_steps,): makes half the log odds of the sum.
    gain: np.ndarray

    def output(self, features: np.ndarray) -> np.ndarray:
        """(n_trials, n_steps): P(second class) − P(first class), given all steps so far."""
        centred = features[..., 1:] - self.carry * features[..., :1] - self.middle
        return np.tanh((centred * self.weights).sum(axis=1).cumsum(axis=-1) * self.gain)


def _carry(features: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The slope of each feature's mean in the task on its mean before the cue, within classes."""
    before, after = features[..., 0].copy(), features[..., 1:].mean(axis=-1)
    for values in (before, after):
        for label in (-1, 1):
            values[labels == label] -= values[labels == label].mean(axis=0)
    return (counts @ (before * after) / (counts @ before**2 + 1e-30))[:, None]


def fit_evidence(features: np.ndarray, labels: np.ndarray, counts: np.ndarray) -> Evidence:
    """`counts`, (n_trials,), is how much each trial counts."""
    carry, share = _carry(features, labels, counts), counts / counts.sum()
    # From here on steps come first: (n_steps, n_features, n_trials).
    task = np.ascontiguousarray((features[..., 1:] - carry * features[..., :1]).T)
    first, second = (task @ (share * (labels == y)) / share[labels == y].sum() for y in (-1, 1))
    middle, gap = (first + second) / 2, (second - first) / 2
    task -= middle[..., None]
    noise = (task - gap[..., None] * labels) * np.sqrt(share)

    # Neighbouring steps lend each other data; the noise changes more slowly than the classes.
    covariance = gaussian_filter1d(noise @ noise.mT, 0.5 * _STEPS_A_SECOND, axis=0)
    gap = gaussian_filter1d(gap, 0.15 * _STEPS_A_SECOND, axis=0, mode="nearest")
    eye = np.eye(gap.shape[1])
    covariance = covariance * (1 - _SHRINKAGE * (1 - eye)) + 1e-12 * eye
    weights = np.linalg.solve(covariance, gap[..., None])[..., 0]
    separation = (weights * gap).sum(axis=1, keepdims=True)
    weights *= separation  # a step counts as much as it separates the classes

    # For Gaussian sums with means ∓m and variance v, half the log odds are sum · m / v.
    towards_truth = (weights[:, None] @ task)[:, 0].cumsum(axis=0) * labels  # (n_steps, n_trials)
    mean = towards_truth @ share
    variance = (towards_truth - mean[:, None]) ** 2 @ share
    spread = np.sqrt(covariance.diagonal(0, 1, 2))
    gain = np.maximum(mean, 0) / (variance + 1e-30)
    return Evidence(carry, middle.T, gap.T, spread.T, weights.T, gain)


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
        settled = rec.times > rec.times[0] + _SETTLE_SECONDS
        self.before = np.flatnonzero(settled & (rec.times <= 0))[::4]
        #: (n_sources, n_channels), and whether they are still to be learned.
        self.filters, self.learns_filters = np.eye(len(rec.good)), len(rec.good) > _MOST_CHANNELS
        self.names = [rec.ch_names[i] for i in rec.good]
        self.patterns: dict[str, np.ndarray] = {}

    def _compress(self, power: np.ndarray) -> np.ndarray:
        """Nearly Gaussian, without the long lower tail of a logarithm."""
        return power**0.25

    def _features(self, data: np.ndarray) -> np.ndarray:
        """(n_trials, n_features, 1 + n_steps): each band's sources, and then the slow potential."""
        sfreq, sources = self.rec.sfreq, self.filters @ data
        sources -= sources[..., :1]
        high_pass = filtering.butterworth(1, (4, np.inf), sfreq)
        low_pass = filtering.butterworth(2, (0, _SLOW_HZ), sfreq)
        # Shifting a band's middle to 0 Hz and low-passing gives its envelope, without the future.
        phases = [np.pi * (low + high) * self.rec.times for low, high in self.bands]
        carriers = [np.array([np.cos(phase), np.sin(phase)])[:, None, None] for phase in phases]
        envelopes = [filtering.butterworth(2, (0, (b - a) / 2), sfreq) for a, b in self.bands]

        shape = len(data), len(self.bands) + 1, len(self.filters), 1 + len(self.steps)
        features = np.zeros(shape)
        for first in range(0, len(data), _BATCH):
            batch, found = sources[first : first + _BATCH], features[first : first + _BATCH]
            fast = high_pass(batch)
            for band, (carrier, envelope) in enumerate(zip(carriers, envelopes, strict=True)):
                squared = np.square(envelope(fast * carrier)).sum(axis=0)
                power = filtering.fading_mean(squared, _POWER_SECONDS * sfreq)
                before = self._compress(power[..., self.before] + 1e-12)
                found[:, band, :, 0] = before.sum(axis=-1) / max(len(self.before), 1)
                found[:, band, :, 1:] = self._compress(power[..., self.steps] + 1e-12)
            found[:, -1, :, 1:] = low_pass(batch)[..., self.steps]
        return features.reshape(len(data), -1, shape[-1])

    def prepare(self, data: np.ndarray) -> np.ndarray:
        """The features; or, where they wait for CSP, each trial's "signal" and "covariance"."""
        if not self.learns_filters:
            return self._features(data)
        (band,) = signals.below_nyquist(((8.0, 30.0),), self.rec.sfreq)
        n_trials, n_channels, _ = data.shape
        fields = [("signal", float, data.shape[1:]), ("covariance", float, (n_channels,) * 2)]
        prepared, in_task = np.empty(n_trials, fields), self.rec.times > 0.5
        prepared["signal"] = data
        for trial, covariance in zip(data, prepared["covariance"], strict=True):
            task = filtering.bandpass(trial, band, self.rec.sfreq)[:, in_task]
            covariance[:] = task @ task.T
        return prepared

    def _finished(self, prepared: np.ndarray) -> np.ndarray:
        return self._features(prepared["signal"]) if self.learns_filters else prepared

    def _fit_filters(self, covariances: np.ndarray, labels: np.ndarray) -> None:
        first, second = (covariances[labels == label].mean(axis=0) for label in (-1, 1))
        self.filters = signals.contrast_filters(first, second)[[0, 1, -2, -1]]
        self.names = [f"CSP {i + 1}" for i in range(len(self.filters))]
        self.patterns = {
            name: signals.as_pattern(self.rec, self.rec.good, (first + second) @ row)
            for name, row in zip(self.names, self.filters, strict=True)
        }

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        if self.learns_filters:
            self._fit_filters(data["covariance"], labels)
        self.evidence = fit_evidence(self._finished(data), labels, np.ones(len(labels)))

    def _held(self, at_steps: np.ndarray) -> np.ndarray:
        return filtering.held(at_steps, self.steps, len(self.rec.offsets))

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        return self._held(self.evidence.output(self._finished(data)))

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
