"""Electrode positions in the Berlin projection: Cz at the origin, nose to +y, T8 at x = 0.877."""

import csv
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np


@cache
def berlin_cap() -> dict[str, tuple[float, float]]:
    """The 59 electrodes of iv-1, in file order. They include the 28 of ii-4."""
    rows = csv.DictReader(files(__package__).joinpath("positions.csv").read_text().splitlines())
    return {row["clab"]: (float(row["xpos"]), float(row["ypos"])) for row in rows}


def project(xyz: np.ndarray, ear: float = np.pi / 2) -> np.ndarray:
    """Points about the origin, (n, 3), in the projection, (n, 2). T7 is `ear` from the vertex."""
    from bcidash._mne import RING_ANGLES, RING_RADII

    x, y, z = xyz.T
    radius = np.interp(np.arctan2(np.hypot(x, y), z) * np.pi / 2 / ear, RING_ANGLES, RING_RADII)
    azimuth = np.arctan2(y, x)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


@cache
def _ten_five() -> dict[str, tuple[float, float]]:
    import mne

    # spherical_1005 came with MNE 1.13; the older easycap-M1 has fewer sites.
    known = mne.channels.get_builtin_montages()
    name = "spherical_1005" if "spherical_1005" in known else "easycap-M1"
    points = mne.channels.make_standard_montage(name).get_positions()["ch_pos"]
    ear = np.arccos(points["T7"][2] / np.linalg.norm(points["T7"]))  # 72° in one, 92° in the other
    flat = project(np.array(list(points.values())), ear)
    return {name.lower(): (x, y) for name, (x, y) in zip(points, flat, strict=True)}


def standard_sites(names: Sequence[str]) -> np.ndarray:
    """(n, 2) positions by 10-5 name, NaN for other names."""
    table = {name.lower(): site for name, site in berlin_cap().items()}
    if any(name.lower() not in table for name in names):
        table = _ten_five() | table
    return np.array([table.get(name.lower(), (np.nan, np.nan)) for name in names])
