"""Scalp maps: the surface through the electrodes' values, and the area in which it is shown.

Lengths are on a head of radius 1 that holds every electrode.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from contourpy import contour_generator

from bcidash.core.recording import Recording

#: A map shows what lies this near to an electrode: about 5 cm, which just closes the holes of the
#: 10-20 system.
REACH = 0.33
#: To keep its outline a plain ellipse, it may reach this far, and never further.
FURTHEST = 0.44
#: The spline rounds its peaks over this length: half the spacing of the 10-10 system.
SOFTNESS = 0.1
#: Half the side of the square that a head takes, with its nose and ears.
HALF_TILE = 1.15
#: A map passes its outermost electrodes by this much.
_MARGIN = 0.1
#: An ellipse of this mean radius would leave only slivers of the head blank.
_NEARLY_ALL = 0.96
#: The standard deviation of the blur that rounds an irregular outline.
_ROUNDING = 0.07
_ANGLES = np.linspace(0, 2 * np.pi, 97)
CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def on_head(sites: np.ndarray) -> np.ndarray:
    """Return positions, (n, 2), shrunk if necessary to lie within the head's outline."""
    return sites * min(1, (1 - 0.6 * _MARGIN) / max(np.hypot(*sites.T).max(), 1e-9))


@dataclass(frozen=True)
class Cap:
    """The electrodes that carry a map's values."""

    names: list[str]
    #: (n, 2) as in `Recording.sites`.
    sites: np.ndarray
    #: False if values may only stand at their sites: the channels are bipolar, or too few.
    mappable: bool

    @classmethod
    def of(cls, rec: Recording) -> Cap:
        """Return the cap of the good channels with a known site, `rec.located`."""
        names = [rec.ch_names[i] for i in rec.located]
        return cls(names, rec.sites[rec.located], rec.positions is not None)


@dataclass(frozen=True)
class Scalp:
    """Called with a value for each site, it gives the map, (n_grid, n_grid), from back to front."""

    #: (n_sites, 2)
    sites: np.ndarray
    #: (n_grid,) the grid's coordinates, the same for x and y.
    axis: np.ndarray
    #: (n_sites + 1, n_sites): from values to the spline's coefficients.
    solve: np.ndarray
    #: (n_grid², n_sites): from values to the grid, row after row.
    matrix: np.ndarray
    #: Closed curves, each (n, 2), around the area to show. A curve within another is a hole.
    outlines: list[np.ndarray]

    def __call__(self, values: np.ndarray) -> np.ndarray:
        surface = (self.matrix @ values.astype("f4")).reshape(len(self.axis), -1)
        # A spline overshoots, most of all at the rim. Show nothing that no electrode reached.
        return surface.clip(np.float32(values.min()), np.float32(values.max()))


def scalp(sites: np.ndarray, n_grid: int) -> Scalp:
    """Return Hardy's multiquadric spline through `sites`, (n, 2).

    It levels off beyond the outer electrodes, where a thin-plate spline keeps climbing.
    """
    return _scalp(np.asarray(sites, float).tobytes(), n_grid)


@lru_cache(maxsize=8)
def _scalp(packed_sites: bytes, n_grid: int) -> Scalp:
    sites = np.frombuffer(packed_sites).reshape(-1, 2)
    n = len(sites)
    system = np.zeros((n + 1, n + 1))
    system[:n] = _basis(sites, sites)
    system[n:, :n] = system[:n, n:].T
    solve = np.linalg.pinv(system)[:, :n]
    axis = HALF_TILE * (2 * np.arange(n_grid) + 1 - n_grid) / n_grid
    matrix = _basis(_grid(axis), sites) @ solve
    return Scalp(sites, axis, solve, matrix.astype("f4"), _outlines(sites))


def _grid(axis: np.ndarray) -> np.ndarray:
    """Return the points of a square grid, (len(axis)², 2), row after row."""
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def _squared_distances(points: np.ndarray, sites: np.ndarray) -> np.ndarray:
    return (points[:, :1] - sites[:, 0]) ** 2 + (points[:, 1:] - sites[:, 1]) ** 2


def _basis(points: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Return a hyperboloid about each site and a constant, (n_points, n_sites + 1).

    motion.js computes the same in the browser.
    """
    hyperboloids = np.sqrt(_squared_distances(points, sites) + SOFTNESS**2)
    return np.column_stack([hyperboloids, np.ones(len(points))])


def _ellipse(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the smallest ellipse around `points`, as its centre and a matrix on the unit circle.

    Titterington's iteration moves weight to the points that lie furthest out by the weighted
    covariance, until that has the ellipse's shape.
    """
    weights = np.full(len(points), 1 / len(points))
    for _ in range(60):
        centre = weights @ points
        offsets = points - centre  # (n, 2)
        covariance = (weights * offsets.T) @ offsets
        squared = (offsets @ np.linalg.inv(covariance) * offsets).sum(axis=1)  # Mahalanobis
        weights = weights * squared / (weights @ squared)
    return centre, np.linalg.cholesky(covariance * squared.max())


def _outlines(sites: np.ndarray) -> list[np.ndarray]:
    """Return the head if the electrodes cover it, else the part of their ellipse in reach."""
    axis = np.linspace(-1.3, 1.3, 105)
    grid = _grid(axis)
    centre, stretch = _ellipse((sites[:, None] + _MARGIN * CIRCLE[:-1:8]).reshape(-1, 2))
    # For each bound, how far inside it every point of the grid lies, (n_grid²,).
    in_reach = REACH - np.sqrt(_squared_distances(grid, sites).min(axis=1))
    in_head = 1 - np.hypot(*grid.T)
    in_ellipse = 1 - np.hypot(*np.linalg.solve(stretch, (grid - centre).T))
    radius = np.sqrt(np.linalg.det(stretch))  # of a circle as large as the ellipse
    in_ellipse *= radius
    if radius > _NEARLY_ALL and (in_reach[in_head > 0] > REACH - FURTHEST).all():
        return [CIRCLE]
    blur = np.exp(-0.5 * ((axis[:, None] - axis) / _ROUNDING) ** 2)
    blur /= blur.sum(axis=1, keepdims=True)
    depth = np.minimum(in_ellipse, in_head)
    if (in_reach[depth > 0] < REACH - FURTHEST).any():
        # The blur would let the edge creep into the gaps between two electrodes.
        depth = np.minimum(depth, in_reach - _ROUNDING / 3)
    rounded = blur @ depth.reshape(len(axis), -1) @ blur.T
    # Nor may the rounding cut off an electrode.
    near_site = (in_reach - REACH + _MARGIN / 2).reshape(rounded.shape)
    return isolines(axis, axis, np.maximum(rounded, near_site), [0.0])


def isolines(x: np.ndarray, y: np.ndarray, z: np.ndarray, levels: list[float]) -> list[np.ndarray]:
    """Return the contour lines of `z`, (n_y, n_x), at `levels`, each (n, 2). NaN ends a line."""
    tracer = contour_generator(x, y, np.ma.masked_invalid(z), line_type="Separate")
    return [np.asarray(curve) for level in levels for curve in tracer.lines(level)]
