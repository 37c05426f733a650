"""Electrode positions in the Berlin projection: Cz at the origin, nose to +y, T8 at x = 0.877."""

import csv
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np

from bcidash.core.electrodes import RING_ANGLES, RING_RADII, are_numbered, electrodes

#: The centre and radius of a head in MNE's coordinates, in metres.
_TYPICAL_HEAD = np.array([0.0, 0.01, 0.04, 0.095])
_EAR = 0.877


@cache
def berlin_cap() -> dict[str, tuple[float, float]]:
    """Return the 59 electrodes of iv-1, in file order. They include the 28 of ii-4."""
    rows = csv.DictReader(files(__package__).joinpath("positions.csv").read_text().splitlines())
    return {row["clab"]: (float(row["xpos"]), float(row["ypos"])) for row in rows}


def project(xyz: np.ndarray, ear: float = np.pi / 2) -> np.ndarray:
    """Project points around the origin, (n, 3), to (n, 2). T7 lies `ear` radians from Cz."""
    x, y, z = xyz.T
    radius = np.interp(np.arctan2(np.hypot(x, y), z) * np.pi / 2 / ear, RING_ANGLES, RING_RADII)
    azimuth = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


@cache
def _ten_five() -> dict[str, tuple[float, float]]:
    """Return the site of every 10-5 electrode, by its name in lower case."""
    import mne

    points = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    ear = np.arccos(points["T7"][2] / np.linalg.norm(points["T7"]))
    flat = project(np.array(list(points.values())), ear)
    return {name.lower(): (x, y) for name, (x, y) in zip(points, flat, strict=True)}


def standard_sites(names: Sequence[str]) -> np.ndarray:
    """Return (n, 2) positions by 10-5 name, NaN for other names."""
    if are_numbered(names):
        return np.full((len(names), 2), np.nan)
    keys = [name.lower() for name in electrodes(names)]
    table = {name.lower(): site for name, site in berlin_cap().items()}
    if any(key not in table for key in keys):
        table = _ten_five() | table
    return np.array([table.get(key, (np.nan, np.nan)) for key in keys])


def montage_sites(names: Sequence[str], xyz: np.ndarray) -> np.ndarray:
    """Return the standard sites if all names have one, or else project the montage, (n, 3)."""
    sites = standard_sites(names)
    known = np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)
    if np.isfinite(sites).all() or not known.any():
        return sites
    points = xyz[known]
    radii = np.linalg.norm(points, axis=1)
    if np.ptp(radii) < 0.01 * radii.mean():
        sites[known] = project(points)
    elif np.abs(points[:, 2]).max() < 0.02 * radii.max():  # a drawing, not a head
        sites[known] = points[:, :2] * _EAR / radii.max()
    else:
        if not 0.05 < np.median(radii) < 0.2:  # not in metres
            points = points * 0.11 / np.median(radii)
        sites[known] = project(points - _centre(points))
    return sites


def _centre(points: np.ndarray) -> np.ndarray:
    """Return the centre of the sphere through the points, regularised towards a typical head.

    A small cap, or one that lies nearly in a plane, fits many spheres about equally well.
    """
    from scipy.optimize import least_squares

    def misfit(sphere: np.ndarray) -> np.ndarray:
        off_surface = np.linalg.norm(points - sphere[:3], axis=1) - sphere[3]
        return np.concatenate([off_surface, 0.7 * (sphere - _TYPICAL_HEAD)])

    return least_squares(misfit, _TYPICAL_HEAD).x[:3]
