"""Scores of one decision for each trial, and their intervals.

Labels are class indices. For two classes a decision is one number, and only a positive one means
the second class. For more it has a number for each class along its last axis, and the largest wins.
"""

import numpy as np

from bcidash.core.paradigm import Interval
from bcidash.decoding.scoring.uncertainty import Z, design_effect, refit_effect, wilson

_UNDEFINED = (np.nan, np.nan)
#: Cross-validation underestimates the final model, because each fold trains on fewer trials. With
#: several classes that matters, so an interval is raised by this share of its width. The values
#: are measured, on other seeds than those of `python -m benchmarks calibration multiclass`.
_PESSIMISM = {"accuracy": 0.05, "balanced_accuracy": 0.05, "kappa": 0.05, "auc": 0.15}


def main_figure(n_classes: int) -> str:
    """Return the key of the figure that stands for a result where only one is shown."""
    return "accuracy" if n_classes == 2 else "balanced_accuracy"


def predicted_labels(decision: np.ndarray, n_classes: int) -> np.ndarray:
    """Return the index of the class that each decision stands for."""
    return (decision > 0).astype(int) if n_classes == 2 else decision.argmax(axis=-1)


def _one_hot(labels: np.ndarray, n_classes: int) -> np.ndarray:
    """Turn labels, (…, n_trials), into a mask of each class, (…, n_classes, n_trials)."""
    return labels[..., None, :] == np.arange(n_classes)[:, None]


def confusion(decision: np.ndarray, labels: np.ndarray, n_classes: int) -> np.ndarray:
    """Return the counts of trials, (…, n_classes, n_classes), true class by predicted class."""
    is_true = _one_hot(labels, n_classes)
    is_predicted = _one_hot(predicted_labels(decision, n_classes), n_classes)
    return is_true.astype(int) @ is_predicted.mT


def _ranks(values: np.ndarray) -> np.ndarray:
    """Return ranks from 1 along the last axis. Ties get the mean of their ranks."""
    from scipy.stats import rankdata

    return rankdata(values, axis=-1)


def _against_the_rest(
    decision: np.ndarray, labels: np.ndarray, n_classes: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ranks and the members of each ROC curve, both (…, n_curves, n_trials).

    Two classes have one curve. More have a curve each, which sets that class against the rest.
    """
    members = _one_hot(labels, n_classes)
    if n_classes == 2:
        return _ranks(decision[..., None, :]), members[..., 1:, :]
    return _ranks(decision.mT), members


def _mean_where_defined(values: np.ndarray) -> np.ndarray:
    """Return the mean along the last axis without the NaNs; NaN if there is nothing else."""
    return np.nansum(values, axis=-1) / np.sum(~np.isnan(values), axis=-1)


def _expected_agreement(counts: np.ndarray) -> np.ndarray:
    """Return the accuracy of predictions with these totals that are independent of the truth."""
    return np.sum(counts.sum(axis=-1) * counts.sum(axis=-2), axis=-1) / counts.sum((-2, -1)) ** 2


@np.errstate(divide="ignore", invalid="ignore")
def decision_scores(
    decision: np.ndarray, labels: np.ndarray, n_classes: int
) -> dict[str, np.ndarray]:
    """Return the accuracy, balanced accuracy, Cohen's kappa and area under the ROC curve (AUC).

    A leading axis on either array scores many permutations at once. Balanced accuracy and AUC are
    means over the classes that occur. If only one occurs, all but the accuracy are NaN.
    """
    n_trials = labels.shape[-1]
    counts = confusion(decision, labels, n_classes)
    n_correct = counts.diagonal(0, -2, -1)
    class_sizes = counts.sum(axis=-1)
    several_classes = np.count_nonzero(class_sizes, axis=-1) > 1

    accuracy = n_correct.sum(axis=-1) / n_trials
    balanced_accuracy = _mean_where_defined(n_correct / class_sizes)
    expected = _expected_agreement(counts)
    kappa = (accuracy - expected) / (1 - expected)

    # The AUC is the Mann–Whitney U statistic, divided by the number of pairs.
    ranks, members = _against_the_rest(decision, labels, n_classes)
    n_members = members.sum(axis=-1)
    u_statistic = np.sum(ranks * members, axis=-1) - n_members * (n_members + 1) / 2
    auc = _mean_where_defined(u_statistic / (n_members * (n_trials - n_members)))
    return {
        "accuracy": accuracy,
        "balanced_accuracy": np.where(several_classes, balanced_accuracy, np.nan),
        "kappa": np.where(several_classes, kappa, np.nan),
        "auc": auc,
    }


def _weighted_variance(values: np.ndarray, shares: np.ndarray) -> float:
    return float(np.sum(shares * (values - np.sum(shares * values)) ** 2))


def _balanced_accuracy_interval(counts: np.ndarray, inflation: float) -> Interval:
    """Return Wilson's interval for the number of trials that has the variance of the mean recall.

    One right and one wrong trial are added to each class, so that no variance is zero.
    """
    occurs = counts.sum(axis=1) > 0
    sizes = counts.sum(axis=1)[occurs]
    n_correct = counts.diagonal()[occurs]
    recalls = (n_correct + 1) / (sizes + 2)
    variance = np.sum(recalls * (1 - recalls) / sizes) / len(sizes) ** 2
    n_effective = recalls.mean() * (1 - recalls.mean()) / variance
    return wilson(float(np.mean(n_correct / sizes)), n_effective / inflation)


def _kappa_interval(counts: np.ndarray, inflation: float) -> Interval:
    """Return Wilson's interval of the accuracy on kappa's scale, with kappa's own variance.

    That variance is from Fleiss, Cohen and Everitt (1969). With unbalanced classes it is less than
    the accuracy's would imply. Four trials are spread over the cells, so that none is empty.
    """
    n_trials = counts.sum()
    shares = (counts + 4 / counts.size) / (n_trials + 4)
    true_shares = shares.sum(axis=1)
    predicted_shares = shares.sum(axis=0)
    agrees = np.eye(len(counts))
    one_minus_kappa = (1 - shares.trace()) / (1 - true_shares @ predicted_shares)
    influence = agrees - one_minus_kappa * (predicted_shares[:, None] + true_shares)
    variance_ratio = _weighted_variance(influence, shares) / _weighted_variance(agrees, shares)

    bounds = wilson(counts.trace() / n_trials, n_trials / inflation / variance_ratio)
    expected = _expected_agreement(counts)
    low, high = (np.array(bounds) - expected) / (1 - expected)
    return max(float(low), -1), float(high)


def _correlations(rows: np.ndarray) -> np.ndarray:
    """Return the correlations between rows. A constant row correlates only with itself."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-30)
    correlations = unit @ unit.T
    np.fill_diagonal(correlations, 1)
    return correlations


def _auc_interval(auc: float, ranks: np.ndarray, members: np.ndarray, inflation: float) -> Interval:
    """Return the range of areas whose Hanley–McNeil error reaches the one found (Newcombe 2006).

    `ranks` and `members` are from `_against_the_rest`. The areas of two curves correlate by about
    the correlation of their ranks times that of their members.
    """
    n_trials = members.shape[1]
    occurs = members.any(axis=1)
    n_members = members[occurs].sum(axis=1)
    weights = 1 / np.sqrt(n_members * (n_trials - n_members)) / len(n_members)
    correlations = _correlations(ranks[occurs]) * _correlations(members[occurs])
    inverse_pairs = weights @ correlations @ weights  # 1 / (n₁ n₂) for two classes

    area = np.linspace(0, 1, 2001)
    shared_trials = (n_trials / 2 - 1) * ((1 - area) / (2 - area) + area / (1 + area))
    variance = inflation * area * (1 - area) * (1 + shared_trials) * inverse_pairs
    inside = np.append(area[(area - auc) ** 2 <= Z**2 * variance], auc)
    return float(inside.min()), float(inside.max())


def decision_intervals(
    decision: np.ndarray, labels: np.ndarray, groups: np.ndarray, cross_validated: bool
) -> dict[str, Interval]:
    """Return 95 % intervals, widened for trials that share signal and for cross-validation."""
    n_classes = 2 if decision.ndim == 1 else decision.shape[1]
    scores = {key: float(x) for key, x in decision_scores(decision, labels, n_classes).items()}
    is_correct = predicted_labels(decision, n_classes) == labels
    shared_signal = design_effect(is_correct, groups)

    def inflation(kind: str) -> float:
        return shared_signal * (refit_effect(kind, scores[kind]) if cross_validated else 1)

    intervals = dict.fromkeys(scores, _UNDEFINED)
    intervals["accuracy"] = wilson(scores["accuracy"], len(labels) / inflation("accuracy"))
    if np.isnan(scores["auc"]):
        return intervals
    counts = confusion(decision, labels, n_classes)
    ranks, members = _against_the_rest(decision, labels, n_classes)
    intervals["balanced_accuracy"] = _balanced_accuracy_interval(counts, inflation("accuracy"))
    intervals["kappa"] = _kappa_interval(counts, inflation("accuracy"))
    intervals["auc"] = _auc_interval(scores["auc"], ranks, members, inflation("auc"))
    if cross_validated and n_classes > 2:
        return {key: _raised(intervals[key], _PESSIMISM[key], scores[key]) for key in intervals}
    return intervals


def _raised(interval: Interval, share: float, score: float) -> Interval:
    """Move an interval up by a share of its width. It still holds the score, and ends at 1."""
    low, high = interval
    shift = share * (high - low)
    return min(low + shift, score), min(high + shift, 1.0)
