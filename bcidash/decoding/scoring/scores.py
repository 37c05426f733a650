"""Each competition's own score. Labels are −1 and +1, and a negative output means −1."""

from dataclasses import dataclass

import numpy as np

from bcidash._paradigm import Paradigm
from bcidash.analysis.trials import during

Score = dict[str, float]


@dataclass(frozen=True)
class Curves:
    """Time courses across trials; NaN where undefined."""

    error: np.ndarray
    snr: np.ndarray
    #: Mutual information in bit.
    mi: np.ndarray
    #: +1 where the second class's mean output is the higher, as it should be; else −1 or 0.
    direction: np.ndarray


def curves(output: np.ndarray, labels: np.ndarray, counts: np.ndarray | None = None) -> Curves:
    """Error, SNR and mutual information as BioSig computes them (Schlögl and others, 2002).

    For `output` d, (n_trials, n_times), with class means m₁, m₂ and z = d · label:
    error = (1 − mean sign z) / 2, SNR = (m₂ − m₁)² / (4 var z) and I = ½ log₂(1 + SNR).
    NaNs are dropped at each time. `labels` and `counts` (how often each trial counts) may have
    a leading axis, to score many resamples at once.
    """
    known, d = np.isfinite(output).astype(float), np.nan_to_num(output, posinf=0, neginf=0)
    counts = np.ones(len(output)) if counts is None else counts
    first, second = counts * (labels < 0), counts * (labels > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        n1, n2, sum1, sum2 = first @ known, second @ known, first @ d, second @ d
        n = n1 + n2
        variance = ((first + second) @ d**2 - (sum2 - sum1) ** 2 / n) / (n - 1)
        gap = sum2 / n2 - sum1 / n1
        snr = gap**2 / (4 * np.maximum(variance, 0))
        error = (1 - (second - first) @ np.sign(d) / n) / 2
        return Curves(error, snr, np.log2(1 + snr) / 2, np.sign(np.nan_to_num(gap)))


def trial_scores(
    output: np.ndarray,
    labels: np.ndarray,
    times: np.ndarray,
    paradigm: Paradigm,
    counts: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """The paradigm's figures, with the leading axis of `labels` or `counts` if they have one."""
    if paradigm.scored is None:
        return {"accuracy": 1 - curves(output[:, -1:], labels, counts).error[..., 0]}
    scored = during(times, paradigm.scored)
    t, found = times[scored], curves(output[:, scored], labels, counts)
    mi = np.where(np.isnan(found.mi), 0, found.mi)
    error = np.where(np.isnan(found.error), 0.5, found.error)
    peak = t[mi.argmax(axis=-1)]
    if paradigm.criterion == "mi_ratio":
        steepness, steepest = mi.max(axis=-1) / peak, peak
    else:
        slopes = np.where(error > 0.5, 0, mi / t)
        steepness, steepest = slopes.max(axis=-1), t[slopes.argmax(axis=-1)]
    return {
        "steepness": steepness,
        "steepness_time": steepest,
        "max_mi": mi.max(axis=-1),
        "max_mi_time": peak,
        "min_error": error.min(axis=-1),
        "min_error_time": t[error.argmin(axis=-1)],
    }


def squared_error(output: np.ndarray, target: np.ndarray) -> Score:
    """The mean squared error where the target is not NaN, and that of a constant 0."""
    scored = ~np.isnan(target)
    return {
        "mse": float(np.mean((output[scored] - target[scored]) ** 2)),
        "zero_mse": float(np.mean(target[scored] ** 2)),
    }


def deciding_moments(output: np.ndarray, times: np.ndarray, paradigm: Paradigm) -> np.ndarray:
    """The columns of `output` that give the same figures as all: it holds still between them."""
    if paradigm.scored is None:
        return np.array([len(times) - 1])
    scored = np.flatnonzero(during(times, paradigm.scored))
    return scored[np.append(True, np.diff(output[:, scored]).any(axis=0))]


def each_set(
    times: np.ndarray, paradigm: Paradigm, outputs: np.ndarray, label_sets: np.ndarray
) -> dict[str, np.ndarray]:
    """`trial_scores` of (n_sets, n_trials, n_times) outputs, each against its own labels."""
    pairs = zip(outputs, label_sets, strict=True)
    found = [trial_scores(output, labels, times, paradigm) for output, labels in pairs]
    return {key: np.array([figures[key] for figures in found]) for key in found[0]}
