"""The competitions' own scores. Labels are −1 and +1, and a negative output means −1."""

from dataclasses import dataclass

import numpy as np

from bcidash.analysis.trials import during
from bcidash.core.paradigm import Paradigm

Score = dict[str, float]


@dataclass(frozen=True)
class Curves:
    """Scores across trials at each time. They are NaN where they are undefined."""

    error: np.ndarray
    snr: np.ndarray
    #: The mutual information in bit.
    mi: np.ndarray
    #: +1 where the second class has the higher mean output, as it should; otherwise −1 or 0.
    direction: np.ndarray


def curves(output: np.ndarray, labels: np.ndarray, counts: np.ndarray | None = None) -> Curves:
    """Compute the error, SNR and mutual information as BioSig does (Schlögl and others 2002).

    For the output d, (n_trials, n_times), with class means m₁ and m₂, and z = d · label:

        error = (1 − mean sign z) / 2
        SNR   = (m₂ − m₁)² / (4 var z)
        I     = ½ log₂(1 + SNR)

    NaNs are dropped at each time. `counts` says how often each trial counts. It and `labels` may
    have a leading axis, to score many resamples at once.
    """
    is_known = np.isfinite(output).astype(float)
    d = np.nan_to_num(output, posinf=0, neginf=0)
    if counts is None:
        counts = np.ones(len(output))
    in_first = counts * (labels < 0)
    in_second = counts * (labels > 0)

    n_first = in_first @ is_known
    n_second = in_second @ is_known
    n = n_first + n_second
    sum_first = in_first @ d
    sum_second = in_second @ d
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_difference = sum_second / n_second - sum_first / n_first
        sum_of_squares = (in_first + in_second) @ d**2
        variance = (sum_of_squares - (sum_second - sum_first) ** 2 / n) / (n - 1)
        snr = mean_difference**2 / (4 * np.maximum(variance, 0))
        mean_sign = (in_second - in_first) @ np.sign(d) / n
        return Curves(
            error=(1 - mean_sign) / 2,
            snr=snr,
            mi=np.log2(1 + snr) / 2,
            direction=np.sign(np.nan_to_num(mean_difference)),
        )


def trial_scores(
    output: np.ndarray,
    labels: np.ndarray,
    times: np.ndarray,
    paradigm: Paradigm,
    counts: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Return the paradigm's figures, with the leading axis of `labels` or `counts`, if any.

    The steepness is the maximum of I(t) / t over the times with an error of at most 1/2. Under
    the criterion "mi_ratio" it is the maximum of I(t), divided by the time of that maximum.
    """
    if paradigm.scored is None:
        return {"accuracy": 1 - curves(output[:, -1:], labels, counts).error[..., 0]}
    is_scored = during(times, paradigm.scored)
    times = times[is_scored]
    found = curves(output[:, is_scored], labels, counts)
    mi = np.where(np.isnan(found.mi), 0, found.mi)
    error = np.where(np.isnan(found.error), 0.5, found.error)
    max_mi_time = times[mi.argmax(axis=-1)]
    if paradigm.criterion == "mi_ratio":
        steepness = mi.max(axis=-1) / max_mi_time
        steepness_time = max_mi_time
    else:
        slopes = np.where(error > 0.5, 0, mi / times)
        steepness = slopes.max(axis=-1)
        steepness_time = times[slopes.argmax(axis=-1)]
    return {
        "steepness": steepness,
        "steepness_time": steepness_time,
        "max_mi": mi.max(axis=-1),
        "max_mi_time": max_mi_time,
        "min_error": error.min(axis=-1),
        "min_error_time": times[error.argmin(axis=-1)],
    }


def squared_error(output: np.ndarray, target: np.ndarray) -> Score:
    """Return the mean squared error where the target is not NaN, and that of a constant 0."""
    is_scored = ~np.isnan(target)
    return {
        "mse": float(np.mean((output[is_scored] - target[is_scored]) ** 2)),
        "zero_mse": float(np.mean(target[is_scored] ** 2)),
    }


def deciding_moments(output: np.ndarray, times: np.ndarray, paradigm: Paradigm) -> np.ndarray:
    """Return the scored columns at which `output` changes. They alone give the same figures."""
    if paradigm.scored is None:
        return np.array([len(times) - 1])
    scored = np.flatnonzero(during(times, paradigm.scored))
    has_changed = np.diff(output[:, scored]).any(axis=0)
    return scored[np.append(True, has_changed)]


def each_set(
    times: np.ndarray, paradigm: Paradigm, outputs: np.ndarray, label_sets: np.ndarray
) -> dict[str, np.ndarray]:
    """Return the `trial_scores` of outputs (n_sets, n_trials, n_times), each for its own labels."""
    pairs = zip(outputs, label_sets, strict=True)
    by_set = [trial_scores(output, labels, times, paradigm) for output, labels in pairs]
    return {key: np.array([figures[key] for figures in by_set]) for key in by_set[0]}
