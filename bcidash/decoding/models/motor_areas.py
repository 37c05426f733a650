"""What is known beforehand of where on the scalp motor imagery shows."""

from dataclasses import dataclass

import numpy as np

#: The right hand area, just behind C4, and a prior's reach around it, in `Recording.sites`.
_HAND, _REACH = (0.42, -0.04), 0.18
#: What is left of a channel's weight far from the motor areas.
_FLOOR = 0.02
#: How much one hand's effect is expected to be the other's mirror image.
_MIRRORED = 1 / 3
#: The time of a fit grows with the cube of this, and far channels mostly add eyes and muscles.
_MOST_CHANNELS = 48


@dataclass(frozen=True)
class Prior:
    """One idea of where the classes differ, for whitened covariances.

    Whitening sharpens each channel as a Laplacian does, so a weight on it is a weight on the
    cortex below, while all the other channels still serve to cancel noise.
    """

    name: str
    #: (n_channels, n_channels): how much each covariance is expected to matter.
    weights: np.ndarray
    #: Each channel's partner on the other side, or −1; None if the idea has no sides.
    mirror: np.ndarray | None = None

    def contrast(self, matrices: np.ndarray) -> np.ndarray:
        """(..., n_channels, n_channels), with what should tell the two classes apart stressed."""
        weighted = matrices * self.weights
        if self.mirror is None:
            return weighted
        paired = self.mirror >= 0
        image = weighted[..., self.mirror[:, None], self.mirror]
        return weighted - np.float32(_MIRRORED) * np.outer(paired, paired) * image


def _to_strip(sites: np.ndarray) -> np.ndarray:
    """The distance from each site to the line between the two hand areas."""
    return np.hypot(np.maximum(np.abs(sites[:, 0]) - _HAND[0], 0), sites[:, 1] - _HAND[1])


def _around(distance: np.ndarray) -> np.ndarray:
    nearness = np.nan_to_num(np.exp(-0.5 * (distance / _REACH) ** 2)) + _FLOOR
    return np.sqrt(np.outer(nearness, nearness), dtype=np.float32)


def priors(sites: np.ndarray) -> list[Prior]:
    """Anywhere; the motor strip, which has the feet too; the two hand areas, in opposition.

    `sites` is (n_channels, 2), NaN where unknown. With none known, the three are alike.
    """
    to_hand = np.hypot(np.abs(sites[:, 0]) - _HAND[0], sites[:, 1] - _HAND[1])
    to_image = np.nan_to_num(np.linalg.norm(sites[:, None] * [-1, 1] - sites, axis=2), nan=np.inf)
    mirror = np.where(to_image.min(axis=1) < _REACH / 3, to_image.argmin(axis=1), -1)
    return [
        Prior("anywhere", np.ones((len(sites), len(sites)), np.float32)),
        Prior("motor strip", _around(_to_strip(sites))),
        Prior("hand areas", _around(to_hand), mirror),
    ]


def nearest_channels(sites: np.ndarray) -> np.ndarray:
    """All rows of `sites`; or, if many are known, those nearest the motor strip."""
    distance = _to_strip(sites).round(3)  # so that mirror images tie, and both stay
    if np.isfinite(distance).sum() <= _MOST_CHANNELS:
        return np.arange(len(sites))
    return np.flatnonzero(distance <= np.sort(distance)[_MOST_CHANNELS - 1])
