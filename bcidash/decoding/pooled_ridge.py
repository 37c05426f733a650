"""The default classifier across people: ridge regression on everyone's recentred features.

There is one regression for each spatial prior, and their outputs are added. A regression on n
trials costs n³ operations. A large study is therefore divided into groups of people, whose
regressions are averaged (Zhang, Duchi and Wainwright 2015), and its cost grows only linearly.
"""

from collections.abc import Sequence

import numpy as np

from bcidash.core import progress
from bcidash.core.trials import UNKNOWN

#: A group takes more people until it has this many trials.
GROUP_TRIALS = 1000
#: The ridge penalty. The features have a mean squared norm of 1.
_PENALTY = 1.0


def balanced_targets(labels: np.ndarray, n_classes: int) -> np.ndarray:
    """Return centred targets, (n_trials, n_classes), in which every class has the same weight."""
    is_member = labels[:, None] == np.arange(n_classes)
    weights = is_member / np.maximum(is_member.sum(axis=0), 1) * is_member.sum()
    return weights - is_member.any(axis=0)


def _groups(sizes: Sequence[int]) -> list[list[int]]:
    """Divide people with these numbers of trials into groups, and return their indices."""
    groups: list[list[int]] = [[]]
    for person in range(len(sizes)):
        if sum(sizes[member] for member in groups[-1]) >= GROUP_TRIALS:
            groups.append([])
        groups[-1].append(person)
    return groups


def _dual_weights(gram: np.ndarray, targets: np.ndarray, fit: np.ndarray) -> np.ndarray:
    """Solve (K + λI) α = targets on the trials `fit`. α is (n_priors, n_fit, n_classes)."""
    regularised = gram[:, fit][:, :, fit] + _PENALTY * np.eye(fit.sum())
    return np.linalg.solve(regularised, targets[fit][None])


def held_out_decisions(
    features: Sequence[np.ndarray], labels: Sequence[np.ndarray], n_classes: int
) -> list[np.ndarray]:
    """Return each person's decisions from regressions that were fitted on all the others.

    Parameters
    ----------
    features
        For each person, (n_trials, n_priors, n_features).
    labels
        For each person, (n_trials,) class indices. Trials of unknown class are only tested.
    """
    groups = _groups([len(own) for own in labels])
    # Each regression counts by its number of training trials.
    totals = [np.zeros((len(own), n_classes)) for own in labels]
    counts = np.zeros(len(labels))
    group_weights = []
    group_sizes = []
    for done, group in enumerate(groups):
        progress.report(done, len(groups))
        pooled = np.concatenate([features[person].swapaxes(0, 1) for person in group], axis=1)
        targets = np.vstack([balanced_targets(labels[person], n_classes) for person in group])
        is_labelled = np.concatenate([labels[person] != UNKNOWN for person in group])
        owner = np.repeat(group, [len(labels[person]) for person in group])
        gram = (pooled @ pooled.mT).astype(float)  # (n_priors, n_trials, n_trials)

        for person in group:
            fit = is_labelled & (owner != person)
            outputs = gram[:, owner == person][:, :, fit] @ _dual_weights(gram, targets, fit)
            totals[person] += fit.sum() * outputs.sum(axis=0)
            counts[person] += fit.sum()

        dual = _dual_weights(gram, targets, is_labelled).astype(np.float32)
        group_weights.append(pooled[:, is_labelled].mT @ dual)  # (n_priors, n_features, n_classes)
        group_sizes.append(is_labelled.sum())

    for index, group in enumerate(groups):
        sizes = np.array(group_sizes, np.float32)
        sizes[index] = 0  # the person's own group was fitted above, without them
        weights = np.tensordot(sizes, group_weights, axes=1)
        for person in group:
            totals[person] += np.tensordot(features[person], weights, axes=2)
            counts[person] += sizes.sum()

    decisions = [total / count for total, count in zip(totals, counts, strict=True)]
    if n_classes == 2:
        return [(outputs[:, 1] - outputs[:, 0]) / 2 for outputs in decisions]
    return decisions
