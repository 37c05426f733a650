"""The decoder for uncued imagery: filter-bank CSP, a rest class, and a hidden Markov model.

Spatial filters in several bands, among the classes and rest, won BCI Competition IV, data set 1
(Tangermann and others 2012). This module trains the parts that `uncued_model` defines.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from bcidash.core.paradigm import Interval
from bcidash.decoding.decoders import filtering, markov
from bcidash.decoding.decoders.calibration import Calibration
from bcidash.decoding.decoders.markov import FRAMES_PER_SECOND, STATES
from bcidash.decoding.decoders.protocols import NotLiveError
from bcidash.decoding.decoders.steps import (
    CHUNK_SAMPLES,
    Chain,
    SampleAndHold,
    Step,
    held,
    process_in_chunks,
)
from bcidash.decoding.decoders.uncued_model import (
    FILTERS_PER_CONTRAST,
    TEMPERINGS,
    ExpectedClass,
    LogBandPower,
    RemoveLevel,
    StateModel,
    spatial_filters,
)
from bcidash.decoding.models import motor_areas
from bcidash.decoding.models.bands import band_name, below_nyquist
from bcidash.decoding.result import Learned, as_pattern

BANDS = ((7.5, 11.5), (10.0, 14.5), (15.0, 22.0), (20.0, 30.0))
#: The ERD is present this long before the target is scored.
_LEAD_SECONDS = 0.5
_INNER_FOLDS = 3
#: The spatial patterns are estimated from at most this much signal.
_PATTERN_SECONDS = 300
#: Draws the weights of similar candidates towards each other, as a share of their power.
_MIX_RIDGE = 0.1
#: The gain of the output is reduced by this many times its relative variance.
_GAIN_SHRINKAGE = 2
#: That variance is estimated from blocks that are about as long as a trial.
_BLOCK_SECONDS = 6


@dataclass(frozen=True)
class _Fit:
    """The fitted models, one for each prior."""

    #: (n_bands, n_models, n_filters, n_picks)
    filters: np.ndarray
    #: (n_models, n_features, 1): the mean log power in the calibration.
    level: np.ndarray
    states: StateModel


def _stacking_weights(outputs: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Weight the candidates by their held-out `outputs`, (n_frames, n_candidates).

    The weights are a non-negative ridge regression on the target (Breiman 1996), scaled by the
    gain that minimises the squared error.
    """
    n_candidates = outputs.shape[1]
    penalty = np.sqrt(_MIX_RIDGE * np.sum(outputs**2) / n_candidates + 1e-9) * np.eye(n_candidates)
    weights, _ = nnls(np.vstack([outputs, penalty]), np.append(target, np.zeros(n_candidates)))
    weights = weights / weights.sum() if weights.any() else np.full(n_candidates, 1 / n_candidates)

    mixed = outputs @ weights
    gain = target @ mixed / (mixed @ mixed + 1e-9)
    # On a short calibration, the best of many candidates fits partly by chance. The gain is
    # therefore shrunk according to its variance, as in James and Stein (1961).
    block_starts = np.arange(0, len(target), _BLOCK_SECONDS * FRAMES_PER_SECOND)
    block_sums = np.add.reduceat(mixed * target, block_starts)
    relative_variance = np.sum(block_sums**2) / (block_sums.sum() ** 2 + 1e-30)
    gain *= max(1 - _GAIN_SHRINKAGE * relative_variance, 0)
    return weights * np.clip(gain, 0.05, 1.1)


class _SpanCovariances:
    """The sums of products in each band, for each span of one state. All folds share them."""

    def __init__(
        self, calibration: Calibration, channels: np.ndarray, bands: list[Interval]
    ) -> None:
        spans = np.vstack([calibration.pieces(calibration.target == state) for state in STATES])
        spans = spans[np.argsort(spans[:, 0])]
        self.states = calibration.target[spans[:, 0]]
        lead = round(_LEAD_SECONDS * calibration.sfreq)
        spans[:, 0] = np.maximum(spans[:, 0] - lead, calibration.segment_start(spans[:, 0]))
        #: (n_spans, 2) start and stop.
        self.spans = spans

        self.scatter = np.empty((len(spans), len(bands), len(channels), len(channels)), np.float32)
        for rows in calibration.batches(spans[:, 0]):
            # The filters get a second to settle before the first span.
            first = spans[rows[0], 0]
            first = max(first - round(calibration.sfreq), calibration.segment_start(first))
            data = calibration.data[channels, first : spans[rows[-1], 1]]
            for index, band in enumerate(bands):
                filtered = filtering.bandpass(data, band, calibration.sfreq)
                for row in rows:
                    start, stop = spans[row] - first
                    self.scatter[row, index] = filtered[:, start:stop] @ filtered[:, start:stop].T

    def by_state(self, keep: np.ndarray) -> np.ndarray:
        """Return (n_bands, 3, n_channels, n_channels), from the spans under the mask `keep`.

        A span with over twice the median power is weighted down to that level.
        """
        start, stop = self.spans.T
        lengths = stop - start
        power = self.scatter.diagonal(0, 2, 3).sum(axis=(1, 2)) / lengths + 1e-30
        is_kept = keep[start] & keep[stop - 1]
        span_weights = is_kept / np.maximum(power / (2 * np.median(power[is_kept])), 1)
        weights = span_weights * (self.states == STATES[:, None])  # (3, n_spans)
        weights /= (weights @ lengths)[:, None] + 1e-30
        covariances = np.tensordot(weights.astype(np.float32), self.scatter, 1)
        return covariances.swapaxes(0, 1).astype(float)


class Uncued:
    """The default decoder for a continuous signal without cues."""

    description = (
        "Filter-bank CSP in four bands contrasts the two classes with each other and with rest. "
        "The causal log power, minus its slowly running mean, goes into a three-class shrinkage "
        "LDA, and a hidden Markov model gives the expected class. There are three such models, "
        "whose spatial filters favour the hand areas, the motor strip, or no area. They are "
        "weighted to give the least squared error in a cross-validation on the training data."
    )
    causal = True

    def __init__(self, calibration: Calibration) -> None:
        self.calibration = calibration
        sites = calibration.rec.sites[calibration.picks]
        self.channels = motor_areas.nearest_channels(sites)
        self.priors = motor_areas.priors(sites[self.channels])
        self.bands = below_nyquist(BANDS, calibration.sfreq)
        #: The samples in a frame.
        self.hop = round(calibration.sfreq / FRAMES_PER_SECOND)
        self.covariances = _SpanCovariances(calibration, self.channels, self.bands)

    def fit(self, keep: np.ndarray) -> None:
        """Fit the models, and weight the candidates by an inner cross-validation."""
        self.final = self._fit_models(keep)
        outputs = [np.empty((0, len(self.priors) * len(TEMPERINGS)))]
        targets = [np.empty(0)]
        for training, block in self.calibration.folds(keep, _INNER_FOLDS):
            if not self.calibration.has_classes(training):
                continue
            fit = self._fit_models(training)
            held_out = np.zeros_like(keep)
            held_out[block] = keep[block]
            for piece in self._pieces(held_out):
                evidence = self._evidence(fit, self.calibration.data[:, piece])
                outputs.append(self._expected_state(evidence))
                targets.append(self._at_frame_ends(self.calibration.target[piece]))
        target = np.concatenate(targets)
        is_scored = ~np.isnan(target)
        self.mix = _stacking_weights(np.vstack(outputs)[is_scored], target[is_scored])

    def live(self) -> Step:
        """Return fresh steps from the preprocessed signal to the output."""
        steps = Chain(
            self._power_step(self.final.filters),
            RemoveLevel(self.final.level),
            ExpectedClass(self.final.states, self.mix),
        )
        return SampleAndHold(steps, first=self.hop - 1, hop=self.hop)

    def output(self, data: np.ndarray) -> np.ndarray:
        """Run the live steps over a whole signal."""
        return process_in_chunks(self.live(), data)

    def _fit_models(self, keep: np.ndarray) -> _Fit:
        covariances = self.covariances.by_state(keep)
        on_channels = np.stack([spatial_filters(covariances, prior) for prior in self.priors], 1)
        filters = np.zeros((*on_channels.shape[:-1], len(self.calibration.picks)))
        filters[..., self.channels] = on_channels

        pieces = self._pieces(keep)
        log_powers = [self._log_power(filters, self.calibration.data[:, one]) for one in pieces]
        target = np.hstack([self._at_frame_ends(self.calibration.target[one]) for one in pieces])
        scored_frames = np.concatenate(log_powers, axis=-1)[..., ~np.isnan(target)]
        level = scored_frames.mean(axis=-1, keepdims=True, dtype=float)
        features = np.concatenate([RemoveLevel(level).process(one) for one in log_powers], axis=-1)
        return _Fit(filters, level, StateModel.fit(features, target))

    def _pieces(self, keep: np.ndarray) -> list[slice]:
        """Return the unbroken stretches under the mask that hold at least one frame."""
        pieces = self.calibration.pieces(keep)
        return [slice(start, stop) for start, stop in pieces if stop - start >= self.hop]

    def _at_frame_ends(self, samples: np.ndarray) -> np.ndarray:
        return samples[self.hop - 1 :: self.hop]

    def _power_step(self, filters: np.ndarray) -> LogBandPower:
        return LogBandPower(filters, self.bands, self.calibration.sfreq, self.hop)

    def _log_power(self, filters: np.ndarray, data: np.ndarray) -> np.ndarray:
        """Return (n_models, n_features, n_frames) for the whole frames of an unbroken signal."""
        whole_frames = data[:, : data.shape[1] // self.hop * self.hop]
        size = CHUNK_SAMPLES // self.hop * self.hop
        return process_in_chunks(self._power_step(filters), whole_frames, size)

    def _evidence(self, fit: _Fit, data: np.ndarray) -> np.ndarray:
        """Return the log-likelihoods in an unbroken signal, (n_frames, n_candidates, 3)."""
        features = RemoveLevel(fit.level).process(self._log_power(fit.filters, data))
        return fit.states.evidence(features)

    def _expected_state(self, evidence: np.ndarray) -> np.ndarray:
        return markov.ForwardFilter().process(evidence)

    def _patterns(self, filters: np.ndarray, band: Interval) -> np.ndarray:
        """Return each channel's covariance with each filter's output (Haufe and others 2014).

        The sign of a pattern is arbitrary, so its peak is made positive.
        """
        calibration = self.calibration
        start, stop = max(calibration.segments, key=np.ptp)
        stop = min(stop, start + round(_PATTERN_SECONDS * calibration.sfreq))
        filtered = filtering.bandpass(calibration.data[:, start:stop], band, calibration.sfreq)
        patterns = filters.astype(np.float32) @ filtered @ filtered.T
        return patterns * np.sign(patterns.max(axis=1) + patterns.min(axis=1))[:, None]

    def learned(self) -> Learned:
        """Describe the model with the most weight: each band's share, the best band's patterns."""
        rec = self.calibration.rec
        model = self.mix.reshape(len(self.priors), -1).sum(axis=1).argmax()
        means = self.final.states.means[model]
        weights = self.final.states.weights[model]
        separation = np.sum((means - means.mean(axis=0)) * (weights - weights.mean(axis=0)), axis=0)
        shares = np.maximum(separation.reshape(len(self.bands), -1).sum(axis=1), 0)
        shares /= shares.sum() or 1

        best = shares.argmax()
        first, second = rec.classes
        contrasts = (
            f"{first} < {second}",
            f"{second} < {first}",
            f"{first} < rest",
            f"{second} < rest",
        )
        leading_filters = self.final.filters[best, model, ::FILTERS_PER_CONTRAST]
        patterns = {}
        for contrast, values in zip(
            contrasts, self._patterns(leading_filters, self.bands[best]), strict=True
        ):
            name = f"{contrast}, {band_name(self.bands[best])}"
            patterns[name] = as_pattern(rec, self.calibration.picks, values)
        names = [band_name(band) for band in self.bands]
        return Learned(patterns, dict(zip(names, shares.tolist(), strict=True)))


class Smoothed(Uncued):
    """The uncued decoder with forward-backward smoothing, for offline use only."""

    description = (
        "An offline version of the uncued decoder. Its hidden Markov model is also run backwards "
        "in time, so each output uses later samples too."
    )
    causal = False

    def _expected_state(self, evidence: np.ndarray) -> np.ndarray:
        return markov.smoothed_state(evidence)

    def live(self) -> Step:
        raise NotLiveError('each output uses later samples too. Use the decoder "uncued" instead')

    def output(self, data: np.ndarray) -> np.ndarray:
        n_samples = data.shape[1]
        if n_samples < self.hop:
            return np.zeros(n_samples)
        is_used = self.mix > 0
        expected = markov.smoothed_state(self._evidence(self.final, data)[:, is_used])
        values = np.clip(expected @ self.mix[is_used], -1, 1)
        return held(values, self._at_frame_ends(np.arange(n_samples)), n_samples)
