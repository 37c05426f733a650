"""Decoders for short epochs before a movement."""

from dataclasses import dataclass

import numpy as np
from pyriemann.tangentspace import TangentSpace
from scipy import optimize, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeCV

from bcidash.decoding.decoders import signals
from bcidash.decoding.result import Learned
from bcidash.recording import Recording

BAND = (10.0, 42.0)
#: A decision is made after each of this many equal parts of the epoch.
_DECISIONS = 5
_ALPHAS = np.logspace(-3, 0.5, 8)


def _decision_ends(n_times: int) -> np.ndarray:
    return np.linspace(0, n_times, _DECISIONS + 1)[1:].round().astype(int)


def _slow_wave(data: np.ndarray) -> np.ndarray:
    """How far each channel has moved since the epoch began, and where it stands."""
    n = data.shape[-1]
    moved = data[..., -max(n // 10, 1) :].mean(-1) - data[..., : max(3 * n // 10, 1)].mean(-1)
    return np.hstack([moved, data[..., -max(n // 5, 1) :].mean(-1) / 3])


def _ridge(features: np.ndarray, labels: np.ndarray) -> tuple[RidgeCV, np.ndarray]:
    """Ridge regression with its penalty chosen by leave-one-out, and those left-out outputs."""
    size = len(features) * features.var(axis=0).mean() + 1e-30
    model = RidgeCV(size * _ALPHAS * (1 if features.shape[1] < len(features) else 10))
    model.fit(features, labels)
    u, s, _ = np.linalg.svd(features - features.mean(axis=0), full_matrices=False)
    leverage = u**2 @ (s**2 / (s**2 + model.alpha_)) + 1 / len(labels)
    return model, labels - (labels - model.predict(features)) / (1 - leverage)


@dataclass(frozen=True)
class _Stack:
    tangent: TangentSpace
    slow: RidgeCV
    rhythm: RidgeCV
    #: The weights of the slow wave and the rhythm, and the spread of what each contributes.
    mix: np.ndarray
    spread: np.ndarray


class Movement:
    description = (
        "Readiness potential and ERD combined: ridge regression on each channel's slow shift, and "
        "on the tangent-space vector of the 10–42 Hz covariance, stacked by their leave-one-out "
        "outputs. It decides after each fifth of the epoch, from the samples so far."
    )
    causal = True

    def __init__(self, rec: Recording) -> None:
        self.rec, self.ends = rec, _decision_ends(len(rec.offsets))

    def _covariances(self, data: np.ndarray) -> np.ndarray:
        sfreq, n = self.rec.sfreq, data.shape[-1]
        (band,) = signals.below_nyquist((BAND,), sfreq)
        sections = signal.butter(3, band, "bandpass", fs=sfreq, output="sos")
        late = signal.sosfiltfilt(sections, data, padtype="even", padlen=n - 1)[..., 2 * n // 5 :]
        covariances = late @ late.mT
        size = covariances.diagonal(0, 1, 2).mean(axis=1)[:, None, None]
        return covariances + (0.005 * size + 1e-12) * np.eye(data.shape[1])

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        self.stacks = []
        for end in self.ends:
            tangent = TangentSpace(metric={"mean": "euclid", "map": "riemann"})
            moved, covariances = _slow_wave(data[..., :end]), self._covariances(data[..., :end])
            slow, by_slow = _ridge(moved, labels)
            rhythm, by_rhythm = _ridge(tangent.fit_transform(covariances), labels)
            outputs = np.column_stack([by_slow, by_rhythm])
            mix = optimize.nnls(outputs, labels.astype(float))[0] + 1e-3
            self.stacks.append(_Stack(tangent, slow, rhythm, mix, mix * outputs.std(axis=0)))
        power = np.log(covariances.diagonal(0, 1, 2))
        self.patterns = {
            name: signals.as_pattern(self.rec, self.rec.good, (out - out.mean()) @ values)
            for name, out, values in (
                ("slow shift", by_slow, moved[:, : data.shape[1]]),
                (f"{signals.band_name(BAND)} power", by_rhythm, power),
            )
        }

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        decisions = []
        for end, stack in zip(self.ends, self.stacks, strict=True):
            vectors = stack.tangent.transform(self._covariances(data[..., :end]))
            parts = stack.slow.predict(_slow_wave(data[..., :end])), stack.rhythm.predict(vectors)
            decisions.append(np.tanh(stack.mix @ np.array(parts)))
        return signals.held(np.array(decisions).T, self.ends - 1, data.shape[-1])

    def learned(self) -> Learned:
        spread = np.array([stack.spread for stack in self.stacks]).T
        shares = (spread[:, -1] / (spread[:, -1].sum() or 1)).tolist()
        return Learned(
            self.patterns,
            dict(zip(self.patterns, shares, strict=True)),
            dict(zip(self.patterns, spread / (spread.max() or 1), strict=True)),
            self.rec.times[self.ends - 1],
        )


class SlowWave:
    description = "Shrinkage LDA on each channel's slow shift, after each fifth of the epoch."
    causal = True

    def __init__(self, rec: Recording) -> None:
        self.rec, self.ends = rec, _decision_ends(len(rec.offsets))

    def _shifts(self, data: np.ndarray) -> list[np.ndarray]:
        return [_slow_wave(data[..., :end])[:, : data.shape[1]] for end in self.ends]

    def fit(self, data: np.ndarray, labels: np.ndarray, cues: np.ndarray) -> None:
        self.models = [
            LinearDiscriminantAnalysis("lsqr", "auto").fit(shift, labels)
            for shift in self._shifts(data)
        ]

    def output(self, data: np.ndarray, cues: np.ndarray) -> np.ndarray:
        pairs = zip(self.models, self._shifts(data), strict=True)
        decisions = np.array([model.decision_function(shift) for model, shift in pairs])
        return signals.held(np.tanh(decisions.T / 2), self.ends - 1, data.shape[-1])

    def learned(self) -> Learned:
        gap = np.diff(self.models[-1].means_, axis=0)[0]
        return Learned({"slow shift": signals.as_pattern(self.rec, self.rec.good, gap)})
