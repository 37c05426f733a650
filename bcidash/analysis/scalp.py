"""Interpolation between electrodes, as one matrix for all maps of a recording."""

from dataclasses import dataclass

import numpy as np

from bcidash.analysis.cache import cached
from bcidash.recording import Recording

#: How far past the outermost electrodes a map reaches, on a head of radius 1.
_REACH = 0.1


@dataclass(frozen=True)
class Scalp:
    #: The grid's coordinates, the same for x and y.
    axis: np.ndarray
    #: (n_grid², n_located): from values at `rec.located` to the grid, row after row.
    matrix: np.ndarray
    #: (n, 2) the edge of the area that the electrodes cover.
    outline: np.ndarray

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return (self.matrix @ np.nan_to_num(values).astype("f4")).reshape(len(self.axis), -1)


def _basis(points: np.ndarray, sites: np.ndarray) -> np.ndarray:
    squared = ((points[:, None] - sites) ** 2).sum(axis=-1)
    return np.column_stack([squared * np.log(squared + 1e-300), np.ones(len(points)), points])


@cached
def scalp(rec: Recording, n_grid: int = 44) -> Scalp:
    """A thin-plate spline through the good electrodes: the smoothest surface that fits them."""
    sites, n = rec.sites[rec.located], len(rec.located)
    radius = 1.15 * max(np.hypot(*sites.T).max() + _REACH, 1.0)  # with room for the nose
    axis = np.linspace(-radius, radius, n_grid)
    system = np.zeros((n + 3, n + 3))
    system[:n] = _basis(sites, sites)
    system[n:, :n] = system[:n, n:].T
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    matrix = _basis(grid, sites) @ np.linalg.pinv(system)[:, :n]
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    outline = sites[(directions @ sites.T).argmax(axis=1)] + _REACH * directions
    return Scalp(axis, matrix.astype(np.float32), outline)
