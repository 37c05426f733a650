"""The cluster-based permutation test of Maris and Oostenveld (2007).

A cluster is a connected set of cells whose t passes a threshold, and its mass is how far they
pass it in total. A cluster is significant if its mass exceeds the largest mass in all but `alpha`
of the permutations. Cells are joined over time and frequency, or over neighbouring electrodes.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import comb

import numpy as np
import scipy

from bcidash.analysis.independence import group_sums
from bcidash.analysis.statistics import batches, critical_value, shuffled_labels, sign_flips

#: The sign of a cluster's effect, and a mask of its cells.
Cluster = tuple[int, np.ndarray]
#: The p-value that a cell needs on its own to join a cluster. That of an electrode is lower, so
#: that a strong effect on a few electrodes is not outweighed by weak noise on many.
_CELL_P = 0.05
_ELECTRODE_P = 0.01
#: Neighbouring cells of a time-frequency map are nearly equal, so masses use every second one.
_COARSE = np.s_[..., ::2, ::2]
#: Electrodes are neighbours up to this many times the usual distance to the nearest electrode,
_NEIGHBOUR_SPACINGS = 1.6
#: but never beyond this distance on a head of radius 1, which is a step of the 10-20 system.
_FARTHEST_NEIGHBOUR = 0.5


@dataclass(frozen=True)
class Observations:
    """Independent values, (n, *map), whose mean is tested against 0 or between two classes."""

    values: np.ndarray
    #: How many of them, from the first on, belong to the first class; 0 if there is one class.
    n_first: int = 0

    def threshold(self, p: float) -> float:
        """Return the size of t that has this two-sided p-value."""
        degrees_of_freedom = len(self.values) - (2 if self.n_first else 1)
        return float(scipy.special.stdtrit(degrees_of_freedom, 1 - p / 2))

    def testable(self, alpha: float) -> bool:
        """Return whether there are enough permutations for a p-value to fall below `alpha`."""
        n = len(self.values)
        if not self.n_first:
            return bool(n > 1 - np.log2(alpha))
        return min(self.n_first, n - self.n_first) >= 2 and comb(n, self.n_first) >= 2 / alpha

    def permutations(self) -> np.ndarray:
        """Return sign flips for one class, or shuffled labels for two. The truth comes first."""
        n = len(self.values)
        return shuffled_labels(self.n_first, n - self.n_first) if self.n_first else sign_flips(n)

    def t(self, permutations: np.ndarray) -> np.ndarray:
        """Return Student's t, or Welch's for two classes, (n_permutations, *map)."""
        n = len(self.values)
        squares = self.values**2
        sums = np.tensordot(permutations, self.values, 1)
        if not self.n_first:
            mean, variance = _mean_and_its_variance(sums, squares.sum(axis=0), n)
        else:
            square_sums = np.tensordot(permutations, squares, 1)
            second, second_variance = _mean_and_its_variance(sums, square_sums, n - self.n_first)
            first, first_variance = _mean_and_its_variance(
                self.values.sum(axis=0) - sums, squares.sum(axis=0) - square_sums, self.n_first
            )
            mean = second - first
            variance = second_variance + first_variance
        return mean / np.sqrt(np.maximum(variance, np.float32(1e-30)))


def two_classes(values: list[np.ndarray], groups: list[np.ndarray]) -> Observations:
    """Return the observations of two classes' trials, one for each overlap group."""
    overall = np.concatenate(values).mean(axis=0)
    scaled = []
    for trials, numbers in zip(values, groups, strict=True):
        sums = group_sums(trials - overall, numbers)
        scaled.append(sums * (len(sums) / len(trials)))  # their mean is that of the trials
    return Observations(np.concatenate(scaled), len(scaled[0]))


def _mean_and_its_variance(
    sums: np.ndarray, square_sums: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    mean = sums * (1 / n)
    return mean, (square_sums - sums * mean) * (1 / (n * (n - 1)))


def _label_planes(inside: np.ndarray) -> np.ndarray:
    """Number the connected cells from 1, within each plane of the last two axes."""
    n_freqs, n_frames = inside.shape[-2:]
    # The planes form one image, with a blank row between them.
    planes = np.pad(inside.reshape(-1, n_freqs, n_frames), ((0, 0), (0, 1), (0, 0)))
    numbers, _ = scipy.ndimage.label(planes.reshape(-1, n_frames))
    return numbers.reshape(planes.shape)[:, :-1].reshape(inside.shape)


def _plane_masses(t: np.ndarray, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the flat indices of the cells in clusters, and the mass of each one's cluster."""
    inside = np.abs(t) > threshold
    cells = np.flatnonzero(inside)
    numbers = _label_planes(inside).ravel()[cells]
    values = t.ravel()[cells]
    masses = np.abs(np.bincount(numbers, values - np.sign(values) * threshold))
    return cells, masses[numbers]


def time_frequency_clusters(observations: Observations, alpha: float) -> list[Cluster]:
    """Return the significant clusters of maps of (n_channels, n_freqs, n_frames).

    A cluster stays within one channel, but must exceed the largest on any channel.
    """
    threshold = observations.threshold(_CELL_P)
    permutations = observations.permutations()
    coarse = Observations(np.ascontiguousarray(observations.values[_COARSE]), observations.n_first)
    observed = np.zeros(coarse.values.shape[1:])
    largest: list[np.ndarray] = []
    for batch in batches(permutations):
        cells, masses = _plane_masses(coarse.t(batch), threshold)
        permutation = cells // observed.size
        if not largest:  # the first permutation of the first batch is the truth
            observed.flat[cells[permutation == 0]] = masses[permutation == 0]
        largest.append(np.zeros(len(batch)))
        np.maximum.at(largest[-1], permutation, masses)
    significant = observed > critical_value(np.concatenate(largest), alpha)
    if not significant.any():
        return []
    t = observations.t(permutations[:1])[0]
    clusters = []
    for sign in (-1, 1):
        numbers = _label_planes(sign * t > threshold)
        for number in np.unique(numbers[_COARSE][significant]):
            if number:
                clusters.append((sign, numbers == number))
    return clusters


def neighbouring_electrodes(sites: np.ndarray) -> np.ndarray:
    """Return the (n_pairs, 2) indices of the neighbours among `sites`, which may hold NaN."""
    distance = np.linalg.norm(sites[:, None] - sites, axis=-1)
    distance[np.isnan(distance) | np.eye(len(sites), dtype=bool)] = np.inf
    nearest = distance.min(axis=1, initial=np.inf)
    if not np.isfinite(nearest).any():
        return np.empty((0, 2), int)
    spacing = np.median(nearest[np.isfinite(nearest)])
    limit = min(_NEIGHBOUR_SPACINGS * spacing, _FARTHEST_NEIGHBOUR)
    return np.argwhere(np.triu(distance <= limit))


def electrode_clusters(
    observations: Observations, alpha: float, sites: np.ndarray
) -> list[Cluster]:
    """Return the significant clusters of a scalp map, which has one value at each of `sites`."""
    t = observations.t(observations.permutations())  # (n_permutations, n_electrodes)
    excess = np.maximum(np.abs(t) - observations.threshold(_ELECTRODE_P), 0)
    signs = np.sign(t) * (excess > 0)
    # One graph holds all permutations. An edge joins neighbours that pass with the same sign.
    pairs = neighbouring_electrodes(sites)
    permutation, pair = np.nonzero(signs[:, pairs[:, 0]] * signs[:, pairs[:, 1]] > 0)
    nodes = (permutation * len(sites) + pairs[pair].T).astype(np.int32)
    graph = scipy.sparse.coo_array((np.ones(len(pair)), nodes), (t.size, t.size))
    _, numbers = scipy.sparse.csgraph.connected_components(graph, directed=False)
    masses = np.bincount(numbers, excess.ravel())[numbers].reshape(t.shape)
    significant = masses[0] > critical_value(masses.max(axis=1), alpha)
    observed = numbers[: len(sites)]
    clusters = [observed == number for number in np.unique(observed[significant])]
    return [(int(signs[0, members][0]), members) for members in clusters]
