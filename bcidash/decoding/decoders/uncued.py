"""The decoder for uncued imagery: filter-bank CSP, a rest class, and a hidden Markov model."""

from dataclasses import dataclass

import numpy as np
from sklearn.covariance import shrunk_covariance

from bcidash._samples import stretches
from bcidash.decoding.decoders import filtering, signals
from bcidash.decoding.decoders.models import Calibration
from bcidash.decoding.result import Learned

BANDS = ((7.5, 11.5), (10.0, 14.5), (15.0, 22.0), (20.0, 30.0))
STATES = np.array([-1, 0, 1])
_FRAMES_A_SECOND = 10
#: Short, since the hidden Markov model does the averaging, and a longer window only adds delay.
_WINDOW_FRAMES = 3
_LEVEL_SECONDS = 150
#: The mean length of imagery and of rest in the evaluation paradigm.
_DWELL_SECONDS = 4.75
#: Frames overlap, so their evidence counts only in part. Cross-validation picks how much.
_TRUST = np.array([0.02, 0.04, 0.07, 0.12, 0.2, 0.35, 0.6])
_INNER_FOLDS = 3
_BLOCK_FRAMES = 128


def _shrinkage(n_frames: int) -> float:
    """From 0.55 with no data towards 0.05, halfway at two minutes."""
    return 0.05 + 0.5 / (1 + n_frames / (120 * _FRAMES_A_SECOND))


def _transitions() -> np.ndarray:
    """From row to column. Imagery always ends in rest."""
    p = 1 / (_DWELL_SECONDS * _FRAMES_A_SECOND)
    return np.array([[1 - p, p, 0], [p / 2, 1 - p, p / 2], [0, p, 1 - p]])


def _sweep(likelihood: np.ndarray, transitions: np.ndarray, belief: np.ndarray) -> np.ndarray:
    """The belief in each state before each frame is seen, (n_frames, n_trusts, 3).

    A Python step for each frame is slow. So blocks of frames advance side by side: first to find
    what each block does to a belief, and then from the belief that it really starts with.
    """
    n, n_trusts, _ = likelihood.shape
    padded = np.pad(likelihood, ((0, -n % _BLOCK_FRAMES), (0, 0), (0, 0)), constant_values=1)
    steps = np.ascontiguousarray(
        padded.reshape(-1, _BLOCK_FRAMES, n_trusts, 3).transpose(1, 3, 0, 2)
    )

    def advance(beliefs: np.ndarray, frame: np.ndarray) -> np.ndarray:
        """Both end in (3, n_blocks, n_trusts)."""
        beliefs = np.einsum("kibt,ij->kjbt", beliefs * frame, transitions)
        return beliefs / beliefs.sum(axis=(0, 1))

    effects = np.eye(3)[..., None, None]
    for frame in steps:
        effects = advance(effects, frame)
    before, belief = np.empty_like(steps), np.tile(belief[:, None], n_trusts)
    for block in range(steps.shape[2]):
        before[0, :, block] = belief = belief / belief.sum(axis=0)
        belief = np.einsum("it,ijt->jt", belief, effects[:, :, block])
    for i in range(1, _BLOCK_FRAMES):
        before[i] = advance(before[i - 1 : i], steps[i - 1])[0]
    return before.transpose(2, 0, 3, 1).reshape(-1, n_trusts, 3)[:n]


def expected_state(evidence: np.ndarray, trust: np.ndarray, offline: bool) -> np.ndarray:
    """The mean of the posterior over −1, 0, +1, which minimises squared error.

    `evidence` is (n_frames, 3) log-likelihoods; the result is (n_frames, n_trusts).
    """
    relative = np.maximum(evidence - evidence.max(axis=1, keepdims=True), -30)
    likelihood = np.exp(relative[:, None] * trust[:, None])
    belief = likelihood * _sweep(likelihood, _transitions(), np.array([0.25, 0.5, 0.25]))
    if offline:
        belief *= _sweep(likelihood[::-1], _transitions().T, np.ones(3))[::-1]
    return belief @ STATES / belief.sum(axis=-1)


@dataclass(frozen=True)
class _Fit:
    #: (n_bands, n_components, n_channels), and the pattern of each.
    filters: np.ndarray
    patterns: np.ndarray
    level: np.ndarray
    means: np.ndarray
    weights: np.ndarray


class Uncued:
    description = (
        "Filter-bank CSP in four bands among the two classes and rest. Causal log power, less its "
        "slowly running level, feeds a three-class shrinkage LDA, and a hidden Markov model "
        "filters that evidence. The output is the expected class. The weight of the evidence and "
        "the output's gain are chosen for squared error by cross-validation on the calibration."
    )
    causal = True

    def __init__(self, calibration: Calibration) -> None:
        self.cal, sfreq, target = calibration, calibration.sfreq, calibration.target
        self.bands = signals.below_nyquist(BANDS, sfreq)
        self.hop = round(sfreq / _FRAMES_A_SECOND)
        self.segments = np.vstack([stretches(target == state) for state in STATES])
        n_channels, settle = len(calibration.picks), round(sfreq)
        self.scatter = np.empty((len(self.segments), len(self.bands), n_channels, n_channels), "f4")
        for chunk in np.array_split(np.argsort(self.segments[:, 0]), -(-len(self.segments) // 40)):
            first = max(self.segments[chunk[0], 0] - settle, 0)
            data = calibration.data[:, first : self.segments[chunk[-1], 1]]
            for j, band in enumerate(self.bands):
                passed = filtering.bandpass(data, band, sfreq)
                for i, (start, stop) in zip(chunk, self.segments[chunk] - first, strict=True):
                    self.scatter[i, j] = passed[:, start:stop] @ passed[:, start:stop].T

    def _covariances(self, keep: np.ndarray) -> np.ndarray:
        """(n_bands, 3, n_channels, n_channels). Unusually loud segments weigh less."""
        start, stop = self.segments.T
        power = np.einsum("sbcc->s", self.scatter) / (stop - start) + 1e-30
        inside = keep[start] & keep[stop - 1]
        weights = inside / np.maximum(power / (2 * np.median(power[inside])), 1)
        weights = weights * (self.cal.target[start] == STATES[:, None])
        weights /= (weights @ (stop - start))[:, None] + 1e-30
        return np.tensordot(weights.astype("f4"), self.scatter, 1).swapaxes(0, 1).astype(float)

    def _log_power(self, filters: np.ndarray, data: np.ndarray) -> np.ndarray:
        """(n_frames, n_features); frame i ends with sample (i + 1) · hop − 1."""
        n, found = data.shape[1] // self.hop, []
        sources = np.split(filters.reshape(-1, len(data)).astype("f4") @ data, len(filters))
        for band, rows in zip(self.bands, sources, strict=True):
            passed = filtering.bandpass(rows, band, self.cal.sfreq)[:, : n * self.hop]
            frames = passed.reshape(len(rows), n, self.hop)
            sums = np.einsum("cnh,cnh->cn", frames, frames).cumsum(axis=1, dtype=float)
            recent = sums - np.pad(sums, ((0, 0), (_WINDOW_FRAMES, 0)))[:, :n]
            found.append(np.log(recent / np.minimum(np.arange(1, n + 1), _WINDOW_FRAMES) + 1e-3))
        return np.concatenate(found).T

    def _levelled(self, features: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Less a running mean that starts at the calibration's `level`."""
        steps = _LEVEL_SECONDS * _FRAMES_A_SECOND
        known = 1 - np.exp(-np.arange(1, len(features) + 1) / steps)[:, None]
        return features - level - known * filtering.fading_mean(features - level, steps, axis=0)

    def _evidence(self, fit: _Fit, data: np.ndarray) -> np.ndarray:
        features = self._levelled(self._log_power(fit.filters, data), fit.level)
        return features @ fit.weights - np.sum(fit.means.T * fit.weights, axis=0) / 2

    def _fit(self, keep: np.ndarray) -> _Fit:
        covariances, contrast = self._covariances(keep), signals.contrast_filters
        filters = np.array(
            [
                np.vstack([contrast(a, b)[[0, -1]], contrast(a, rest)[:2], contrast(b, rest)[:2]])
                for a, rest, b in covariances
            ]
        )
        kept = self._frames(keep)
        features = self._log_power(filters, self.cal.data)[kept]
        level, target = features.mean(axis=0), self._frames(self.cal.target)[kept]
        features = self._levelled(features, level)
        means = np.array([features[target == state].mean(axis=0) for state in STATES])
        noise = np.vstack([features[target == s] - m for s, m in zip(STATES, means, strict=True)])
        covariance = shrunk_covariance(noise.T @ noise / len(noise), _shrinkage(len(noise)))
        weights = np.linalg.solve(covariance + 1e-12 * np.eye(len(level)), means.T)
        return _Fit(filters, filters @ covariances.mean(axis=1), level, means, weights)

    def _frames(self, samples: np.ndarray) -> np.ndarray:
        return samples[self.hop - 1 :: self.hop]

    def fit(self, keep: np.ndarray) -> None:
        self.final, evidence = self._fit(keep), np.zeros((len(keep) // self.hop, 3))
        for rest, block in self.cal.folds(keep, _INNER_FOLDS):
            first, last = block.start // self.hop, block.stop // self.hop
            if self.cal.has_classes(rest):
                data = self.cal.data[:, first * self.hop : last * self.hop]
                evidence[first:last] = self._evidence(self._fit(rest), data)
        kept = self._frames(keep)
        outputs = expected_state(evidence[kept], _TRUST, not self.causal)
        target = self._frames(self.cal.target)[kept]
        outputs, target = outputs[~np.isnan(target)], target[~np.isnan(target)]
        gains = np.clip(target @ outputs / (np.sum(outputs**2, axis=0) + 1e-9), 0.05, 1.1)
        best = np.mean((outputs * gains - target[:, None]) ** 2, axis=0).argmin()
        self.trust, self.gain = _TRUST[[best]], gains[best]

    def output(self, data: np.ndarray) -> np.ndarray:
        state = expected_state(self._evidence(self.final, data), self.trust, not self.causal)[:, 0]
        at = self._frames(np.arange(data.shape[1]))
        return filtering.held(np.clip(self.gain * state, -1, 1), at, data.shape[1])

    def learned(self) -> Learned:
        fit, (first, second) = self.final, self.cal.rec.classes
        means, weights = fit.means - fit.means.mean(axis=0), fit.weights.T
        shares = (means * (weights - weights.mean(axis=0))).sum(axis=0)
        shares = np.maximum(shares.reshape(len(self.bands), -1).sum(axis=1), 0)
        band, patterns = shares.argmax(), {}
        rows = 0, 1, 2, len(fit.filters[0]) // 2 + 1  # the best of each contrast in `_fit`
        contrasts = (first, second), (second, first), (first, "rest"), (second, "rest")
        for row, (weak, strong) in zip(rows, contrasts, strict=True):
            values = fit.patterns[band, row]
            values = values * np.sign(values[np.abs(values).argmax()])
            name = f"{weak} < {strong}, {signals.band_name(self.bands[band])}"
            patterns[name] = signals.as_pattern(self.cal.rec, self.cal.picks, values)
        names = map(signals.band_name, self.bands)
        return Learned(patterns, dict(zip(names, (shares / shares.sum()).tolist(), strict=True)))


class Smoothed(Uncued):
    description = (
        "Offline, not causal: the default decoder, with its hidden Markov model also run "
        "backwards, so that each output uses later samples too."
    )
    causal = False
