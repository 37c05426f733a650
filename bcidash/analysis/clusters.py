"""The cluster-based permutation test of Maris and Oostenveld (2007), for time-frequency maps.

Maps are (n_channels, n_freqs, n_frames). Cells join over time and frequency, not over channels.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from bcidash.analysis.statistics import batches, critical, relabellings, sign_flips

#: Neighbouring cells are nearly alike, so clusters are weighed on every second one each way.
COARSE = np.s_[..., ::2, ::2]
_TINY = np.float32(1e-30)


@dataclass(frozen=True)
class Sample:
    """Independent observations, (n, *map). Their mean is tested against 0, or two classes' means
    against each other."""

    values: np.ndarray
    #: How many of them, from the first on, are the first class's; 0 if there is one class.
    n_first: int = 0

    @property
    def freedom(self) -> int:
        return len(self.values) - (2 if self.n_first else 1)

    def arrangements(self) -> np.ndarray:
        n = len(self.values)
        return relabellings(self.n_first, n - self.n_first) if self.n_first else sign_flips(n)

    def t(self, arrangements: np.ndarray) -> np.ndarray:
        """Student's t, or Welch's for two classes, (n_arrangements, *map)."""
        values, n = self.values, len(self.values)
        squares = values**2
        if not self.n_first:
            return _t(*_moments(np.tensordot(arrangements, values, 1), squares.sum(axis=0), n))
        sums, square_sums = (np.tensordot(arrangements, v, 1) for v in (values, squares))
        first = _moments(values.sum(axis=0) - sums, squares.sum(axis=0) - square_sums, self.n_first)
        second = _moments(sums, square_sums, n - self.n_first)
        return _t(second[0] - first[0], second[1] + first[1])


def _moments(sums: np.ndarray, square_sums: np.ndarray, n: int) -> tuple[np.ndarray, np.ndarray]:
    """A mean, and the square of its standard error."""
    mean = sums * (1 / n)
    return mean, (square_sums - sums * mean) * (1 / (n * (n - 1)))


def _t(mean: np.ndarray, squared_error: np.ndarray) -> np.ndarray:
    return mean / np.sqrt(np.maximum(squared_error, _TINY))


def _label(inside: np.ndarray) -> np.ndarray:
    """Number the connected cells from 1, within each plane of the last two axes."""

    n_freqs, n_frames = inside.shape[-2:]
    planes = np.pad(inside.reshape(-1, n_freqs, n_frames), ((0, 0), (0, 1), (0, 0)))
    numbers, _ = scipy.ndimage.label(planes.reshape(-1, n_frames))  # one image, parted by blanks
    return numbers.reshape(planes.shape)[:, :-1].reshape(inside.shape)


def _masses(t: np.ndarray, threshold: float) -> tuple[np.ndarray, np.ndarray]:
    """The flat indices of the cells in clusters, and for each how far the cells of its cluster
    together pass the threshold."""
    inside = np.abs(t) > threshold
    cells = np.flatnonzero(inside)
    numbers, values = _label(inside).ravel()[cells], t.ravel()[cells]
    return cells, np.abs(np.bincount(numbers, values - np.sign(values) * threshold))[numbers]


def significant_clusters(sample: Sample, alpha: float) -> list[tuple[int, np.ndarray]]:
    """The sign and the cells of each cluster that outweighs all but `alpha` of chance's largest.

    A cluster is a patch of cells whose t passes 5 % on its own.
    """
    threshold = float(scipy.special.stdtrit(sample.freedom, 0.975))
    arrangements = sample.arrangements()
    coarse = Sample(np.ascontiguousarray(sample.values[COARSE]), sample.n_first)
    observed, largest = np.zeros(coarse.values.shape[1:]), list[np.ndarray]()
    for batch in batches(arrangements):
        cells, masses = _masses(coarse.t(batch), threshold)
        arrangement = cells // observed.size
        if not largest:
            observed.flat[cells[arrangement == 0]] = masses[arrangement == 0]
        largest.append(np.zeros(len(batch)))
        np.maximum.at(largest[-1], arrangement, masses)
    heavy = observed > critical(np.concatenate(largest), alpha)
    t, found = sample.t(arrangements[:1])[0], []
    for sign in (-1, 1) if heavy.any() else ():
        numbers = _label(sign * t > threshold)
        found += [(sign, numbers == k) for k in np.unique(numbers[COARSE][heavy]) if k]
    return found
