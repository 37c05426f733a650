"""Scores of one decision a trial. Labels are −1 and +1, and only a positive decision means +1."""

import numpy as np

from bcidash._paradigm import Interval
from bcidash.decoding.scoring.uncertainty import Z, design_effect, refit_effect, wilson


def confusion(decision: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """(2, 2) counts, true class by predicted class."""
    return np.bincount(2 * (labels > 0) + (decision > 0), minlength=4).reshape(2, 2)


def _ranks(values: np.ndarray) -> np.ndarray:
    """From 1; ties get the mean of their ranks."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2


@np.errstate(divide="ignore", invalid="ignore")
def decision_scores(decision: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
    """Accuracy, Cohen's kappa and the area under the ROC curve, along the last axis.

    A leading axis scores many shuffles at once. With one class only, the last two are NaN.
    """
    accuracy = np.mean((decision > 0) == (labels > 0), axis=-1)
    said, true = np.mean(decision > 0, axis=-1), np.mean(labels > 0, axis=-1)
    luck = said * true + (1 - said) * (1 - true)
    n_first, n_second = np.sum(labels < 0, axis=-1), np.sum(labels > 0, axis=-1)
    rank_sum = np.sum(np.apply_along_axis(_ranks, -1, decision) * (labels > 0), axis=-1)
    return {
        "accuracy": accuracy,
        "kappa": np.where(n_first * n_second, (accuracy - luck) / (1 - luck), np.nan),
        "auc": (rank_sum - n_second * (n_second + 1) / 2) / (n_first * n_second),
    }


def _kappa_interval(counts: np.ndarray, inflation: float) -> Interval:
    """Wilson's interval of the accuracy on kappa's scale, with kappa's own variance.

    That is the one of Fleiss, Cohen and Everitt (1969). It is less than the accuracy's would make
    it if the classes are unbalanced. A trial is added to each cell, so that none is empty.
    """
    n, agrees = counts.sum(), np.eye(2)
    accuracy, luck = counts.trace() / n, counts.sum(axis=0) @ counts.sum(axis=1) / n**2
    shares = (counts + 1) / (n + 4)
    true, said = shares.sum(axis=1), shares.sum(axis=0)
    influence = agrees - (1 - shares.trace()) / (1 - true @ said) * (said[:, None] + true)
    own, plain = (np.sum(shares * (x - np.sum(shares * x)) ** 2) for x in (influence, agrees))
    low, high = (np.array(wilson(accuracy, n / inflation * plain / own)) - luck) / (1 - luck)
    return max(float(low), -1), float(high)


def _auc_interval(auc: float, labels: np.ndarray, inflation: float) -> Interval:
    """All areas whose Hanley–McNeil standard error reaches the one found (Newcombe 2006)."""
    area, pairs = np.linspace(0, 1, 2001), np.sum(labels < 0) * np.sum(labels > 0)
    shared = (len(labels) / 2 - 1) * ((1 - area) / (2 - area) + area / (1 + area))
    variance = inflation * area * (1 - area) * (1 + shared) / pairs
    inside = np.append(area[(area - auc) ** 2 <= Z**2 * variance], auc)
    return float(inside.min()), float(inside.max())


def decision_intervals(
    decision: np.ndarray, labels: np.ndarray, bundles: np.ndarray, cross_validated: bool
) -> dict[str, Interval]:
    """95 % intervals, widened for trials that share signal and for cross-validation."""
    found, correct = decision_scores(decision, labels), (decision > 0) == (labels > 0)
    inflation = dict.fromkeys(("accuracy", "auc"), design_effect(correct, bundles))
    if cross_validated:
        inflation = {
            key: by * refit_effect(key, found[key].item()) for key, by in inflation.items()
        }
    accuracy = wilson(float(found["accuracy"]), len(labels) / inflation["accuracy"])
    if np.isnan(found["auc"]):
        return {"accuracy": accuracy, "kappa": (np.nan, np.nan), "auc": (np.nan, np.nan)}
    kappa = _kappa_interval(confusion(decision, labels), inflation["accuracy"])
    auc = _auc_interval(float(found["auc"]), labels, inflation["auc"])
    return {"accuracy": accuracy, "kappa": kappa, "auc": auc}
