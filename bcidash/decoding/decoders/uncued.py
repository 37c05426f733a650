"""The decoder for uncued imagery: filter-bank CSP, a rest class, and a hidden Markov model.

Spatial filters in several bands, among the classes and rest, won iv-1 (Tangermann and others 2012).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from bcidash._paradigm import Interval
from bcidash.decoding.decoders import filtering, linear, motor_areas, signals
from bcidash.decoding.decoders.markov import FRAMES_A_SECOND, STATES, expected_state
from bcidash.decoding.decoders.models import Calibration
from bcidash.decoding.result import Learned

BANDS = ((7.5, 11.5), (10.0, 14.5), (15.0, 22.0), (20.0, 30.0))
#: There is a model for each prior, with its own ridge, as a share of the median channel's power.
#: A weak, focal source needs a small one; a short calibration a large one.
_RIDGES = {"anywhere": 0.001, "motor strip": 0.01, "hand areas": 0.04}
#: Frames are not independent, so their evidence counts only in part: this much for imagery against
#: rest, and this much for one class against the other. Each model runs with each pair.
_TRUSTS = np.array([(0.1, 0.07), (0.1, 0.25), (0.35, 0.07), (0.35, 0.25)])
#: Spatial filters for each of four contrasts, in each band.
_FILTERS = 2
_LEVEL_SECONDS = 60
#: The ERD is there this long before the target is scored.
_LEAD_SECONDS = 0.5
#: The least power of a spatial filter's output, whose mean is about 1.
_SILENCE = 1e-4
_INNER_FOLDS = 3
_PATTERN_SECONDS = 300
#: Draws the weights of models that do alike towards each other, as a share of their power.
_MIX_RIDGE = 0.1
#: How many times its relative variance the gain loses.
_LUCK = 2


@dataclass(frozen=True)
class _Fit:
    """A model for each prior. Its features are each band's filters in turn."""

    #: (n_bands, n_models, n_filters, n_channels).
    filters: np.ndarray
    #: (n_models, 1, n_features): the mean log power.
    level: np.ndarray
    #: (n_models, 3, n_features): each state's mean, and its discriminant.
    means: np.ndarray
    weights: np.ndarray


def _spatial_filters(covariances: np.ndarray, prior: motor_areas.Prior) -> np.ndarray:
    """(n_bands, n_filters, n_channels) from (n_bands, 3 states, n_channels, n_channels).

    In turn they have less power in the first class than in the second, the reverse, less in the
    first than at rest, and less in the second than at rest.
    """
    mean = covariances.mean(axis=1, keepdims=True)
    ridge = linear.ridge_for(mean, _RIDGES[prior.name])
    whiten = linear.whitener(mean + ridge)
    first, rest, second = linear.tangent(covariances + ridge, whiten).swapaxes(0, 1)
    side = prior.contrast(first - second)
    contrasts = side, -side, (first - rest) * prior.weights, (second - rest) * prior.weights
    lowest = [np.linalg.eigh(contrast)[1][..., :_FILTERS] for contrast in contrasts]
    return np.concatenate(lowest, axis=-1).mT @ whiten[:, 0]


def _levelled(log_power: np.ndarray, level: np.ndarray) -> np.ndarray:
    """(n_models, n_frames, n_features) less a running mean that starts at the calibration's level.

    A frame without signal, as in a gap, counts as an ordinary one and not as the deepest ERD.
    """
    out, steps = np.empty(log_power.shape), _LEVEL_SECONDS * FRAMES_A_SECOND
    known = 1 - np.exp(-np.arange(1, log_power.shape[1] + 1) / steps)[:, None]
    for model, frames in enumerate(log_power):
        silent = (frames < np.log(2 * _SILENCE)).all(axis=-1, keepdims=True)
        change = np.where(silent, 0, frames - level[model])
        out[model] = change - known * filtering.fading_mean(change, steps, axis=0)
    return out


def _discriminants(features: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The means and weights of a three-class LDA for each model."""
    by_state = [features[:, target == state] for state in STATES]
    means = np.stack([frames.mean(axis=1) for frames in by_state], axis=1)
    noise = np.concatenate([frames - means[:, [i]] for i, frames in enumerate(by_state)], axis=1)
    seconds = noise.shape[1] / FRAMES_A_SECOND
    shrinkage = 0.05 + 0.85 / (1 + seconds / 500)
    covariance = linear.shrunk(noise.mT @ noise / noise.shape[1], shrinkage)
    return means, np.linalg.solve(covariance + 1e-12 * np.eye(means.shape[-1]), means.mT).mT


def _tempered(features: np.ndarray, means: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The states' log-likelihoods under each of `_TRUSTS`, (n_frames, n_models, n_trusts, 3).

    The LDA's log-likelihood has a part along the line through the two classes' means, and a part
    across it, which only tells imagery from rest. Each gets its own trust.
    """
    whole = features @ weights.mT - (means * weights).sum(axis=-1)[:, None] / 2
    line = (weights[:, 2] - weights[:, 0])[..., None]  # (n_models, n_features, 1)
    frames, states = features @ line, (means @ line).mT  # where each lies on it
    variance = states[..., 2:] - states[..., :1] + 1e-9
    along = (frames * states - states**2 / 2) / variance
    parts = np.stack([whole - along, along], axis=-2)  # (n_models, n_frames, 2, 3)
    return _TRUSTS @ parts.swapaxes(0, 1)


def _mix(outputs: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Weights of at least 0 for held-out `outputs`, (n_frames, n_candidates) (Breiman 1996)."""
    count = outputs.shape[1]
    penalty = np.sqrt(_MIX_RIDGE * np.sum(outputs**2) / count + 1e-9) * np.eye(count)
    weights = nnls(np.vstack([outputs, penalty]), np.r_[target, np.zeros(count)])[0]
    weights = weights / weights.sum() if weights.any() else np.full(count, 1 / count)
    mixed = outputs @ weights
    gain = target @ mixed / (mixed @ mixed + 1e-9)
    # The best of many candidates fits a short calibration by luck. So the gain shrinks by its
    # variance (as in James and Stein 1961), from blocks about as long as a trial.
    blocks = np.add.reduceat(mixed * target, np.arange(0, len(target), 6 * FRAMES_A_SECOND))
    certainty = 1 - _LUCK * np.sum(blocks**2) / (blocks.sum() ** 2 + 1e-30)
    return weights * np.clip(gain * max(certainty, 0), 0.05, 1.1)


class Uncued:
    description = (
        "Filter-bank CSP in four bands among the two classes and rest. Causal log power, less its "
        "slowly running level, feeds a three-class shrinkage LDA, and a hidden Markov model "
        "gives the expected class. The output mixes three such models, whose spatial filters are "
        "drawn to the hand areas, to the motor strip, or nowhere, for the least squared error in "
        "cross-validation on the calibration."
    )
    causal = True

    def __init__(self, calibration: Calibration) -> None:
        self.cal, sites = calibration, calibration.rec.sites[calibration.picks]
        self.channels = motor_areas.nearest_channels(sites)
        self.priors = motor_areas.priors(sites[self.channels])
        self.bands = signals.below_nyquist(BANDS, calibration.sfreq)
        self.hop = round(calibration.sfreq / FRAMES_A_SECOND)

        # Each stretch of one state gets its covariances once, for all folds.
        spans = np.vstack([self.cal.pieces(self.cal.target == state) for state in STATES])
        self.spans = spans[np.argsort(spans[:, 0])]
        self.states = self.cal.target[self.spans[:, 0]]
        earliest = self.cal.segment_start(self.spans[:, 0])
        lead = round(_LEAD_SECONDS * self.cal.sfreq)
        self.spans[:, 0] = np.maximum(self.spans[:, 0] - lead, earliest)
        size = len(self.channels)
        self.scatter = np.empty((len(self.spans), len(self.bands), size, size), np.float32)
        for rows in self.cal.batches(self.spans[:, 0]):
            self._scatter(rows)

    def _scatter(self, rows: np.ndarray) -> None:
        """Fill in the sums of products of these spans, which lie in one segment."""
        spans = self.spans[rows]
        first = max(spans[0, 0] - round(self.cal.sfreq), self.cal.segment_start(spans[0, 0]))
        data = self.cal.data[self.channels, first : spans[-1, 1]]
        for j, band in enumerate(self.bands):
            passed = filtering.bandpass(data, band, self.cal.sfreq)
            for row, (start, stop) in zip(rows, spans - first, strict=True):
                self.scatter[row, j] = passed[:, start:stop] @ passed[:, start:stop].T

    def _covariances(self, keep: np.ndarray) -> np.ndarray:
        """(n_bands, 3, n_channels, n_channels). Unusually loud spans weigh less."""
        start, stop = self.spans.T
        power = self.scatter.diagonal(0, 2, 3).sum(axis=(1, 2)) / (stop - start) + 1e-30
        inside = keep[start] & keep[stop - 1]
        weights = inside / np.maximum(power / (2 * np.median(power[inside])), 1)
        weights = weights * (self.states == STATES[:, None])  # (3, n_spans)
        weights /= (weights @ (stop - start))[:, None] + 1e-30
        return np.tensordot(weights.astype("f4"), self.scatter, 1).swapaxes(0, 1).astype(float)

    def _frames(self, samples: np.ndarray) -> np.ndarray:
        """The value at the end of each whole frame."""
        return samples[self.hop - 1 :: self.hop]

    def _log_power(self, filters: np.ndarray, data: np.ndarray) -> np.ndarray:
        """(n_models, n_frames, n_features) of an unbroken signal, (n_picks, n_samples)."""
        (n_bands, n_models, n_filters, _), n_frames = filters.shape, data.shape[1] // self.hop
        on_all = np.zeros((n_bands, n_models, n_filters, len(data)), np.float32)
        on_all[..., self.channels] = filters
        power = np.empty((n_models, n_frames, n_bands, n_filters), np.float32)
        whole, mean = data[:, : n_frames * self.hop], np.full(self.hop, 1 / self.hop, np.float32)
        for j, band in enumerate(self.bands):
            band_pass = filtering.butterworth(2, band, self.cal.sfreq)
            for model in range(n_models):
                sources = on_all[j, model] @ whole
                sources -= sources[:, :1].copy()
                squares = np.square(band_pass(sources)).reshape(n_filters, n_frames, self.hop)
                power[model, :, j] = (squares @ mean).T
        return np.log(power + np.float32(_SILENCE)).reshape(n_models, n_frames, -1)

    def _pieces(self, keep: np.ndarray) -> list[slice]:
        return [slice(a, b) for a, b in self.cal.pieces(keep) if b - a >= self.hop]

    def _fit(self, keep: np.ndarray) -> _Fit:
        covariances, pieces = self._covariances(keep), self._pieces(keep)
        filters = np.stack([_spatial_filters(covariances, prior) for prior in self.priors], axis=1)
        log_power = [self._log_power(filters, self.cal.data[:, piece]) for piece in pieces]
        target = np.concatenate([self._frames(self.cal.target[piece]) for piece in pieces])
        level = np.hstack(log_power)[:, ~np.isnan(target)].mean(axis=1, keepdims=True)
        features = np.hstack([_levelled(part, level) for part in log_power])
        return _Fit(filters, level, *_discriminants(features, target))

    def _evidence(self, fit: _Fit, data: np.ndarray) -> np.ndarray:
        """(n_frames, n_candidates, 3). A candidate is a model under a trust."""
        features = _levelled(self._log_power(fit.filters, data), fit.level)
        return _tempered(features, fit.means, fit.weights).reshape(features.shape[1], -1, 3)

    def fit(self, keep: np.ndarray) -> None:
        self.final = self._fit(keep)
        outputs, targets = [np.empty((0, len(self.priors) * len(_TRUSTS)))], [np.empty(0)]
        for rest, block in self.cal.folds(keep, _INNER_FOLDS):
            if not self.cal.has_classes(rest):
                continue
            fit, held = self._fit(rest), np.zeros_like(keep)
            held[block] = keep[block]
            for piece in self._pieces(held):
                evidence = self._evidence(fit, self.cal.data[:, piece])
                outputs.append(expected_state(evidence, offline=not self.causal))
                targets.append(self._frames(self.cal.target[piece]))
        target = np.concatenate(targets)
        self.mix = _mix(np.vstack(outputs)[~np.isnan(target)], target[~np.isnan(target)])

    def output(self, data: np.ndarray) -> np.ndarray:
        n_samples = data.shape[1]
        if n_samples < self.hop:
            return np.zeros(n_samples)
        used = self.mix > 0
        outputs = expected_state(self._evidence(self.final, data)[:, used], offline=not self.causal)
        state = np.clip(outputs @ self.mix[used], -1, 1)
        return filtering.held(state, self._frames(np.arange(n_samples)), n_samples)

    def _patterns(self, filters: np.ndarray, band: Interval) -> np.ndarray:
        """How every channel goes with each filter's output (Haufe and others 2014), peak up."""
        start, stop = max(self.cal.segments, key=np.ptp)
        data = self.cal.data[:, start:stop][:, : round(_PATTERN_SECONDS * self.cal.sfreq)]
        passed = filtering.bandpass(data, band, self.cal.sfreq)
        patterns = filters.astype(np.float32) @ passed[self.channels] @ passed.T
        return patterns * np.sign(patterns.max(axis=1) + patterns.min(axis=1))[:, None]

    def learned(self) -> Learned:
        """Of the model that counts most: each band's share, and the patterns of the best band."""
        fit, (first, second) = self.final, self.cal.rec.classes
        model = self.mix.reshape(len(self.priors), -1).sum(axis=1).argmax()
        means, weights = (v[model] - v[model].mean(axis=0) for v in (fit.means, fit.weights))
        shares = np.maximum((means * weights).sum(axis=0).reshape(len(self.bands), -1).sum(1), 0)
        names, best = [signals.band_name(band) for band in self.bands], shares.argmax()
        contrasts = [f"{first} < {second}", f"{second} < {first}"]
        contrasts += [f"{first} < rest", f"{second} < rest"]
        leading = fit.filters[best, model, :: fit.filters.shape[2] // len(contrasts)]
        patterns = {
            f"{name}, {names[best]}": signals.as_pattern(self.cal.rec, self.cal.picks, values)
            for name, values in zip(
                contrasts, self._patterns(leading, self.bands[best]), strict=True
            )
        }
        shares /= shares.sum() or 1
        return Learned(patterns, dict(zip(names, shares.tolist(), strict=True)))


class Smoothed(Uncued):
    description = (
        "Offline, not causal: the default decoder, with its hidden Markov model also run "
        "backwards, so that each output uses later samples too."
    )
    causal = False
