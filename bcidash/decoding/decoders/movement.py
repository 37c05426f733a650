"""Decoders for short epochs before a movement."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from bcidash._paradigm import Interval
from bcidash.decoding.decoders import filtering, linear, signals
from bcidash.decoding.result import Learned
from bcidash.recording import Recording

BAND = (10.0, 42.0)
_PENALTIES = np.logspace(-3, 0.5, 8)
#: An epoch gets a decision at every sample, or at this many if it has more samples.
_MOST_DECISIONS = 50
_RENEWALS = 5


def _decision_ends(n_times: int) -> np.ndarray:
    """How many samples each decision has seen."""
    return np.linspace(0, n_times, min(n_times, _MOST_DECISIONS) + 1)[1:].round().astype(int)


def _shift(data: np.ndarray) -> np.ndarray:
    """(n_trials, n_channels): the mean of the last tenth, less that of the first three."""
    n = data.shape[-1]
    return data[..., -max(n // 10, 1) :].mean(-1) - data[..., : max(3 * n // 10, 1)].mean(-1)


def slow_wave(data: np.ndarray) -> np.ndarray:
    """(n_trials, 2 · n_channels): each channel's shift, and where it stands in its last fifth."""
    return np.hstack([_shift(data), data[..., -max(data.shape[-1] // 5, 1) :].mean(-1) / 3])


@cache
def _slow_weights(n_times: int) -> np.ndarray:
    """(n_decisions, 2, n_times): `slow_wave` of each single sample, up to each decision."""
    samples = np.eye(n_times)[:, None]
    return np.array([slow_wave(samples[..., :end]).T for end in _decision_ends(n_times)])


def _late(n_times: int) -> int:
    """The samples at an epoch's end in which the ERD has begun."""
    return n_times - 2 * n_times // 5


def _both_ways(rows: np.ndarray, band: Interval, sfreq: float) -> np.ndarray:
    """A zero-phase band-pass of (n_signals, n_times), mirrored at both ends."""
    n = rows.shape[1]
    if len(rows) > n:  # it is linear, so for many signals one matrix is quicker
        return rows @ np.ascontiguousarray(_both_ways(np.eye(n), band, sfreq))
    mirrored = np.pad(rows, ((0, 0), (n - 1, n - 1)), "reflect")
    forwards = filtering.bandpass(mirrored, band, sfreq, 3)
    return filtering.bandpass(forwards[:, ::-1], band, sfreq, 3)[:, ::-1][:, n - 1 : 2 * n - 1]


def rhythm(data: np.ndarray, sfreq: float, band: Interval, n_last: int | None = None) -> np.ndarray:
    """(n_trials, n_channels, n_channels): the band's covariance in the last samples."""
    n = data.shape[-1]
    passed = _both_ways(data.reshape(-1, n), band, sfreq).reshape(data.shape)
    passed = np.ascontiguousarray(passed[..., -(n_last or _late(n)) :])
    covariances = passed @ passed.mT
    return covariances + (0.005 * linear.mean_power(covariances) + 1e-12) * np.eye(data.shape[1])


def _ridge(features: np.ndarray) -> linear.Ridge:
    n_trials, n_features = features.shape[-2:]
    return linear.Ridge(features, _PENALTIES if n_features < n_trials else 10 * _PENALTIES)


def _mix(outputs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The least-squares weights of two outputs, (2, n_trials), with neither below 0."""
    both = np.linalg.lstsq(outputs.T, labels)[0]
    alone = np.diag(np.maximum(outputs @ labels, 0) / ((outputs**2).sum(axis=1) + 1e-30))
    allowed = [weights for weights in (both, *alone) if weights.min() >= 0]
    return min(allowed, key=lambda weights: np.sum((weights @ outputs - labels) ** 2))


class Stack:
    """A regression on the slow wave and one on the rhythm, mixed by how they do when left out.

    Joining readiness potential and ERD won this task (Wang and others 2004). Making a stack does
    all that needs no labels, so that `fit` is quick.
    """

    def __init__(self, slow: np.ndarray, covariances: np.ndarray) -> None:
        self.whiten = linear.whitener(covariances.mean(axis=0))
        self.ridges = _ridge(slow), _ridge(self.vectors(covariances))
        #: (n_trials, n_channels) each, for the patterns.
        self.at_channels = slow[:, : len(self.whiten)], np.log(covariances.diagonal(0, 1, 2))

    def vectors(self, covariances: np.ndarray) -> np.ndarray:
        """The upper triangles of the tangent matrices, scaled to keep their distances."""
        rows, columns = np.triu_indices(len(self.whiten))
        scale = np.where(rows == columns, 1, np.sqrt(2))
        return linear.tangent(covariances, self.whiten)[..., rows, columns] * scale

    def fit(self, labels: np.ndarray) -> None:
        (self.slow, by_slow), (self.rhythm, by_rhythm) = (one.fit(labels) for one in self.ridges)
        self.left_out = np.array([by_slow, by_rhythm])
        self.mix = _mix(self.left_out, labels) + 1e-3

    def parts(self, slow: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """(2, n_trials): what the slow wave and the rhythm add to the decision."""
        return self.mix[:, None] * np.array([self.slow(slow), self.rhythm(vectors)])

    def patterns(self, band: Interval) -> dict[str, np.ndarray]:
        """How each channel goes with each regression's output (Haufe and others 2014)."""
        names = "slow shift", f"{signals.band_name(band)} power"
        parts = zip(names, self.left_out, self.at_channels, strict=True)
        return {name: (output - output.mean()) @ values for name, output, values in parts}


@dataclass(frozen=True)
class _Training:
    """What `Movement` makes of some trials before it looks at their labels."""

    data: np.ndarray
    stack: Stack
    #: A regression for the slow wave up to each decision.
    so_far: linear.Ridge


class Movement:
    description = (
        "Readiness potential and ERD combined: ridge regression on each channel's slow shift, and "
        "on the tangent-space vector of the 10–42 Hz covariance, stacked by their leave-one-out "
        "outputs. Each output uses the samples so far; the ERD joins in over the last two fifths."
    )
    causal = True

    def __init__(self, rec: Recording) -> None:
        self.rec, self.ends = rec, _decision_ends(len(rec.offsets))
        (self.band,) = signals.below_nyquist((BAND,), rec.sfreq)
        n_times, self.n_last = len(rec.offsets), _late(len(rec.offsets))
        #: For each decision, the rhythm's share of its final weight: 0 until its window is full.
        self.ramp = np.maximum(1 - (n_times - self.ends) / (n_times - self.n_last + 1), 0)
        #: The ends of the rhythm's windows. It changes slowly, and is costly.
        joined = self.ends[self.ramp > 0]
        self.renewals = joined[np.unique(np.linspace(0, len(joined) - 1, _RENEWALS).astype(int))]
        # Kept for as long as the same arrays come again, as they do with shuffled labels.
        self._training: _Training | None = None
        self._tested: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    def _slow_waves(self, data: np.ndarray) -> np.ndarray:
        """(n_decisions, n_trials, n_features). They are linear in the samples."""
        weights = _slow_weights(data.shape[-1])  # (n_decisions, 2, n_times)
        found = np.tensordot(weights, data, (2, 2))  # (n_decisions, 2, n_trials, n_channels)
        return found.swapaxes(1, 2).reshape(len(weights), len(data), -1)

    def _rhythm(self, data: np.ndarray) -> np.ndarray:
        return rhythm(data, self.rec.sfreq, self.band, self.n_last)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        if self._training is None or self._training.data is not data:
            slow = self._slow_waves(data)
            self._training = _Training(data, Stack(slow[-1], self._rhythm(data)), _ridge(slow))
            self._tested = None
        self.stack = self._training.stack
        self.stack.fit(labels)
        self.slow, self.by_slow = self._training.so_far.fit(labels)

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        joined = self.ramp > 0
        latest = np.searchsorted(self.renewals, self.ends[joined], side="right") - 1
        if self._tested is None or self._tested[0] is not data:
            vectors = [self.stack.vectors(self._rhythm(data[..., :n])) for n in self.renewals]
            self._tested = data, self._slow_waves(data), np.array(vectors)
        (_, slow, windows), (of_slow, of_rhythm) = self._tested, self.stack.mix
        evidence = of_slow * self.slow(slow)  # (n_decisions, n_trials)
        evidence[joined] += of_rhythm * self.ramp[joined, None] * self.stack.rhythm(windows)[latest]
        return filtering.held(np.tanh(evidence.T), self.ends - 1, data.shape[-1])

    def learned(self) -> Learned:
        patterns = self.stack.patterns(self.band)
        spread = np.array([self.by_slow.std(axis=1), self.ramp * self.stack.left_out[1].std()])
        spread *= self.stack.mix[:, None]  # (2, n_decisions): what each part adds to the output
        shares = (spread[:, -1] / (spread[:, -1].sum() or 1)).tolist()
        return Learned(
            {name: signals.as_pattern(self.rec, self.rec.good, v) for name, v in patterns.items()},
            dict(zip(patterns, shares, strict=True)),
            dict(zip(patterns, spread / (spread.max() or 1), strict=True)),
            self.rec.times[self.ends - 1],
        )


class SlowWave:
    description = "Shrinkage LDA on each channel's slow shift, from the samples so far."
    causal = True

    def __init__(self, rec: Recording) -> None:
        self.rec, self.ends = rec, _decision_ends(len(rec.offsets))

    def prepare(self, data: np.ndarray) -> np.ndarray:
        """(n_trials, n_decisions, n_channels)."""
        return np.stack([_shift(data[..., :end]) for end in self.ends], axis=1)

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        self.log_odds = linear.shrinkage_lda(data.swapaxes(0, 1), labels)
        self.gap = data[labels > 0, -1].mean(axis=0) - data[labels < 0, -1].mean(axis=0)

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        decisions = np.tanh(self.log_odds(data.swapaxes(0, 1)).T / 2)
        return filtering.held(decisions, self.ends - 1, len(self.rec.offsets))

    def learned(self) -> Learned:
        return Learned({"slow shift": signals.as_pattern(self.rec, self.rec.good, self.gap)})
