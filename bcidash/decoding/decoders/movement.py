"""Decoders for short epochs before a movement. `models.movement` holds the default's model."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bcidash.core.recording import Recording
from bcidash.decoding.decoders.protocols import NotLiveError, StartTrial
from bcidash.decoding.decoders.steps import held
from bcidash.decoding.models.bands import below_nyquist
from bcidash.decoding.models.lda import fit_lda
from bcidash.decoding.models.movement import (
    BAND,
    Stack,
    prepare_ridge,
    rhythm,
    rhythm_length,
    slow_shift,
    slow_wave,
)
from bcidash.decoding.models.ridge import Linear, Ridge
from bcidash.decoding.result import Learned, as_pattern

#: An epoch gets a decision at every sample, or this many decisions if it has more samples.
_MAX_DECISIONS = 50
#: The rhythm changes slowly and is costly to compute, so it is updated only this many times.
_RHYTHM_UPDATES = 5
_WHY_NOT_LIVE = (
    "it decodes short epochs that are cut before a movement, and in a live signal the time of the "
    "movement is not known in advance. Use a recording of cued or uncued imagery"
)


def _decision_ends(n_times: int) -> np.ndarray:
    """Return how many samples each decision has seen."""
    return np.linspace(0, n_times, min(n_times, _MAX_DECISIONS) + 1)[1:].round().astype(int)


@cache
def _slow_wave_weights(n_times: int) -> np.ndarray:
    """Return `slow_wave` up to each decision as weights on samples, (n_decisions, 2, n_times)."""
    impulses = np.eye(n_times)[:, None]
    return np.array([slow_wave(impulses[..., :end]).T for end in _decision_ends(n_times)])


def _slow_waves(data: np.ndarray) -> np.ndarray:
    """Return `slow_wave` up to each decision, (n_decisions, n_trials, n_features)."""
    weights = _slow_wave_weights(data.shape[-1])
    features = np.tensordot(weights, data, (2, 2))  # (n_decisions, 2, n_trials, n_channels)
    return features.swapaxes(1, 2).reshape(len(weights), len(data), -1)


@dataclass(frozen=True)
class _TrainingTrials:
    """What `Movement` computes from its training trials before it looks at their labels."""

    data: np.ndarray
    stack: Stack
    #: A regression on the slow wave for each decision.
    slow_ridges: Ridge


@dataclass(frozen=True)
class _TestTrials:
    """The features of the trials that `Movement` decodes."""

    data: np.ndarray
    #: (n_decisions, n_trials, n_features)
    slow_waves: np.ndarray
    #: (n_updates, n_trials, n_features)
    tangent_vectors: np.ndarray


class Movement:
    """The default decoder for epochs before a movement."""

    description = (
        "The readiness potential and the ERD are combined. One ridge regression uses the slow "
        "shift of each channel, another uses the 10–42 Hz covariance in the tangent space, and "
        "the two are weighted by their leave-one-out outputs. Each output uses the samples so far. "
        "The ERD contributes during the last two fifths of the epoch."
    )
    causal = True

    def __init__(self, rec: Recording) -> None:
        n_times = len(rec.offsets)
        self.rec = rec
        self.ends = _decision_ends(n_times)
        (self.band,) = below_nyquist((BAND,), rec.sfreq)
        self.rhythm_length = rhythm_length(n_times)
        #: For each decision, the rhythm's share of its final weight: 0 until its window is full.
        self.ramp = np.maximum(1 - (n_times - self.ends) / (n_times - self.rhythm_length + 1), 0)
        with_rhythm = self.ends[self.ramp > 0]
        updates = np.linspace(0, len(with_rhythm) - 1, _RHYTHM_UPDATES).astype(int)
        self.rhythm_ends = with_rhythm[np.unique(updates)]
        # These are kept as long as the same arrays come again, as they do with shuffled labels.
        self._training: _TrainingTrials | None = None
        self._tested: _TestTrials | None = None

    def _rhythm(self, data: np.ndarray) -> np.ndarray:
        return rhythm(data, self.rec.sfreq, self.band, self.rhythm_length)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        if self._training is None or self._training.data is not data:
            slow_waves = _slow_waves(data)
            stack = Stack(slow_waves[-1], self._rhythm(data))
            self._training = _TrainingTrials(data, stack, prepare_ridge(slow_waves))
            self._tested = None
        self.stack = self._training.stack
        self.stack.fit(labels)
        self.slow_regressions, self.slow_left_out = self._training.slow_ridges.fit(labels)

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        if self._tested is None or self._tested.data is not data:
            vectors = [self.stack.vectors(self._rhythm(data[..., :n])) for n in self.rhythm_ends]
            self._tested = _TestTrials(data, _slow_waves(data), np.array(vectors))
        slow_weight, rhythm_weight = self.stack.mix
        evidence = slow_weight * self.slow_regressions(self._tested.slow_waves)

        has_rhythm = self.ramp > 0
        latest_update = np.searchsorted(self.rhythm_ends, self.ends[has_rhythm], side="right") - 1
        rhythm_outputs = self.stack.rhythm(self._tested.tangent_vectors)[latest_update]
        evidence[has_rhythm] += rhythm_weight * self.ramp[has_rhythm, None] * rhythm_outputs
        return held(np.tanh(evidence.T), self.ends - 1, data.shape[-1])

    def live(self) -> StartTrial:
        raise NotLiveError(_WHY_NOT_LIVE)

    def learned(self) -> Learned:
        patterns = self.stack.patterns(self.band)
        slow_std = self.slow_left_out.std(axis=1)
        rhythm_std = self.ramp * self.stack.left_out[1].std()
        # (2, n_decisions): the size of what each part adds to the output.
        sizes = self.stack.mix[:, None] * np.array([slow_std, rhythm_std])
        shares = sizes[:, -1] / (sizes[:, -1].sum() or 1)
        return Learned(
            patterns={name: as_pattern(self.rec, self.rec.good, p) for name, p in patterns.items()},
            bands=dict(zip(patterns, shares.tolist(), strict=True)),
            weights=dict(zip(patterns, sizes / (sizes.max() or 1), strict=True)),
            times=self.rec.times[self.ends - 1],
        )


class SlowWave:
    """The baseline for epochs before a movement."""

    description = "Shrinkage LDA on the slow shift of each channel, from the samples so far."
    causal = True

    def __init__(self, rec: Recording) -> None:
        self.rec = rec
        self.ends = _decision_ends(len(rec.offsets))

    def prepare(self, data: np.ndarray) -> np.ndarray:
        """Return the slow shift up to each decision, (n_trials, n_decisions, n_channels)."""
        return np.stack([slow_shift(data[..., :end]) for end in self.ends], axis=1)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        self.log_odds = Linear(*fit_lda(data.swapaxes(0, 1), labels, shrink=True))
        self.difference = data[labels > 0, -1].mean(axis=0) - data[labels < 0, -1].mean(axis=0)

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        decisions = np.tanh(self.log_odds(data.swapaxes(0, 1)).T / 2)
        return held(decisions, self.ends - 1, len(self.rec.offsets))

    def live(self) -> StartTrial:
        raise NotLiveError(_WHY_NOT_LIVE)

    def learned(self) -> Learned:
        return Learned({"slow shift": as_pattern(self.rec, self.rec.good, self.difference)})
