"""Prior knowledge of where on the scalp motor imagery shows."""

from dataclasses import dataclass

import numpy as np

#: The hand area of the right hemisphere, just behind C4, in the coordinates of `Recording.sites`.
_HAND_X = 0.42
_HAND_Y = -0.04
#: The standard deviation of a prior's Gaussian fall-off around a motor area.
_WIDTH = 0.18
#: The weight that a channel keeps far from the motor areas.
_FLOOR = 0.02
#: How far the effect of one hand is expected to be the mirror image of the other's.
_MIRRORED = 1 / 3
#: The time of a fit grows with the cube of this, and distant channels mostly add artefacts.
_MAX_CHANNELS = 48


@dataclass(frozen=True)
class Prior:
    """One hypothesis of where the classes differ, as weights for whitened covariances.

    Whitening sharpens each channel as a Laplacian does. A weight on a whitened channel is
    therefore a weight on the cortex below it, while the other channels still cancel noise.
    """

    name: str
    #: (n_channels, n_channels): how much each covariance is expected to matter.
    weights: np.ndarray
    #: Each channel's partner over the other hemisphere, or −1. None if sides do not matter.
    mirror: np.ndarray | None = None

    def contrast(self, matrices: np.ndarray) -> np.ndarray:
        """Weight matrices, (..., n_channels, n_channels), to stress the expected difference."""
        weighted = matrices * self.weights
        if self.mirror is None:
            return weighted
        has_partner = self.mirror >= 0
        mirror_image = weighted[..., self.mirror[:, None], self.mirror]
        return weighted - np.float32(_MIRRORED) * np.outer(has_partner, has_partner) * mirror_image


def _distance_to_strip(sites: np.ndarray) -> np.ndarray:
    """Return the distance from each site to the line between the two hand areas."""
    beyond_hand = np.maximum(np.abs(sites[:, 0]) - _HAND_X, 0)
    return np.hypot(beyond_hand, sites[:, 1] - _HAND_Y)


def _pair_weights(distance: np.ndarray) -> np.ndarray:
    """Return a weight for each pair of channels, which falls with their distances."""
    nearness = np.nan_to_num(np.exp(-0.5 * (distance / _WIDTH) ** 2)) + _FLOOR
    return np.sqrt(np.outer(nearness, nearness), dtype=np.float32)


def _mirror_partners(sites: np.ndarray) -> np.ndarray:
    """Return the index of the site at each site's mirror image, or −1 if there is none."""
    images = sites * [-1, 1]
    distances = np.nan_to_num(np.linalg.norm(images[:, None] - sites, axis=2), nan=np.inf)
    return np.where(distances.min(axis=1) < _WIDTH / 3, distances.argmin(axis=1), -1)


def priors(sites: np.ndarray) -> list[Prior]:
    """Return three priors: anywhere, the motor strip (with the feet), and the two hand areas.

    `sites` is (n_channels, 2), NaN where unknown. If none is known, the three are alike.
    """
    distance_to_hand = np.hypot(np.abs(sites[:, 0]) - _HAND_X, sites[:, 1] - _HAND_Y)
    return [
        Prior("anywhere", np.ones((len(sites), len(sites)), np.float32)),
        Prior("motor strip", _pair_weights(_distance_to_strip(sites))),
        Prior("hand areas", _pair_weights(distance_to_hand), _mirror_partners(sites)),
    ]


def nearest_channels(sites: np.ndarray) -> np.ndarray:
    """Return the indices of all sites or, in a dense montage, of those near the motor strip."""
    distance = _distance_to_strip(sites).round(3)  # so that mirror images tie, and both stay
    if np.isfinite(distance).sum() <= _MAX_CHANNELS:
        return np.arange(len(sites))
    return np.flatnonzero(distance <= np.sort(distance)[_MAX_CHANNELS - 1])
