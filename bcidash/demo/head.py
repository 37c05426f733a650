"""How dipoles in a spherical head show at the electrodes."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

#: Where each planted source lies under the scalp, in the projection of `Recording.positions`.
SITES = {
    "left hemisphere": (-0.42, -0.02),
    "right hemisphere": (0.42, -0.02),
    "foot area": (0.0, -0.03),
    "left visual": (-0.2, -0.72),
    "right visual": (0.2, -0.72),
    "cue": (0.0, -0.3),
    "eyes": (0.0, 0.9),
}
_BACKGROUND_SOURCES = 70
_DEPTH = 0.72
#: Of a cap's background, the shares of the reference electrode, which all channels have in common,
#: and of small patches under the skull; and how far such a patch is seen. With these and little
#: sensor noise, eigenvalues fall as in iv-1's real signal: over half are under 2 % of their mean.
_COMMON = 0.55
_PATCHES = 0.12
_PATCH_REACH = 0.6


@dataclass(frozen=True)
class Head:
    """The spatial patterns of a simulated subject's sources."""

    #: By source, its (n_channels,) pattern, with a peak of 1.
    patterns: dict[str, np.ndarray]
    #: (n_channels, n_sources), giving a channel a variance of 1 on average.
    background: np.ndarray
    #: The amplitude of each channel's own noise, relative to the background.
    sensor_noise: float


@cache
def _sphere() -> Any:
    import mne

    from bcidash.core.to_mne import HEAD_RADIUS

    return mne.make_sphere_model((0, 0, 0), HEAD_RADIUS, verbose="error")


def make_head(sites: np.ndarray, rng: np.random.Generator, *, bipolar: bool = False) -> Head:
    """Return a head with electrodes at `sites`, or with a pair 2.5 cm before and behind each."""
    import mne

    from bcidash.core.to_mne import HEAD_RADIUS, on_sphere

    step = np.array([0, 0.14])
    electrodes = np.vstack([sites + step, sites - step]) if bipolar else sites
    names = [f"E{i}" for i in range(len(electrodes))]
    info = mne.create_info(names, 100.0, "eeg", verbose=False)
    points = dict(zip(names, HEAD_RADIUS * on_sphere(electrodes), strict=True))
    info.set_montage(mne.channels.make_dig_montage(points, coord_frame="head"), verbose="error")

    planted = on_sphere(np.array(list(SITES.values())) + rng.normal(0, 0.015, (len(SITES), 2)))
    # A pair that straddles a radial dipole sees nothing; the wall of a sulcus is tangential.
    tangential = np.array([0, 3.0, 0]) * bipolar
    orientations = planted + rng.normal(0, 0.12, planted.shape) + tangential
    scattered = rng.normal(size=(_BACKGROUND_SOURCES, 3))
    scattered[:, 2] = np.abs(scattered[:, 2])
    scattered *= rng.uniform(0.3, 0.78, (len(scattered), 1)) / _lengths(scattered)
    orientations = np.vstack([orientations, rng.normal(size=scattered.shape)])
    orientations /= _lengths(orientations)
    locations = HEAD_RADIUS * np.vstack([_DEPTH * planted, scattered])

    space = mne.setup_volume_source_space(
        pos={"rr": locations, "nn": orientations}, verbose="error"
    )
    forward = mne.make_forward_solution(info, None, space, _sphere(), meg=False, verbose="error")
    lead_field = forward["sol"]["data"].reshape(len(names), -1, 3)
    gain = np.einsum("csk,sk->cs", lead_field, orientations)
    if bipolar:
        gain = gain[: len(sites)] - gain[len(sites) :]
    own = gain[:, : len(SITES)]
    rest = gain[:, len(SITES) :]
    peaks = own[np.abs(own).argmax(axis=0), np.arange(len(SITES))]
    patterns = dict(zip(SITES, (own / peaks).T, strict=True))
    if bipolar:  # far from every pair, so scaling their peak to 1 would overstate them
        patterns |= {name: 0.2 * patterns[name] for name in SITES if "hemi" not in name}
        patterns["cue"] = np.full(len(sites), 0.6)
        # The same covariance from no more sources than channels.
        rest = np.transpose(np.linalg.qr(rest.T, "r"))
        return Head(patterns, rest / np.sqrt((rest**2).sum(axis=1).mean()), 0.12)
    deep = rest @ rest.T / (rest**2).sum(axis=1).mean()
    patches = np.exp(-np.linalg.norm(sites[:, None] - sites, axis=2) / _PATCH_REACH)
    covariance = _COMMON + _PATCHES * patches + (1 - _COMMON - _PATCHES) * deep
    return Head(patterns, np.linalg.cholesky(covariance), 0.022)


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=1, keepdims=True)
