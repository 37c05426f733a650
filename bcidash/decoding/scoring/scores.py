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
        snr = (sum2 / n2 - sum1 / n1) ** 2 / (4 * np.maximum(variance, 0))
        error = (1 - (second - first) @ np.sign(d) / n) / 2
        return Curves(error, snr, np.log2(1 + snr) / 2)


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
