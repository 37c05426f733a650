"""Time-frequency maps with the places where they are more than chance.

A mark needs two tests to agree. Single trials' power is too skewed to be permuted as it is, so
clusters are sought in its cube root. Then the drawn values, which are plain means, must differ from
0 over the whole cluster too. Of such a cluster, the cells drawn with its sign are marked.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, log

import numpy as np
import scipy

from bcidash._paradigm import Interval
from bcidash.analysis.bundles import bundle_sums, class_bundles
from bcidash.analysis.cache import cached
from bcidash.analysis.clusters import Sample, significant_clusters
from bcidash.analysis.erds import to_percent
from bcidash.analysis.statistics import ALPHA
from bcidash.analysis.trials import both_classes, during, frame_times, mirrored
from bcidash.analysis.wavelets import check_freqs, wavelet_power
from bcidash.recording import Recording

#: A wavelet feels a mirrored edge from this far away: two and a half times its width.
EDGE_SECONDS = 0.2
_TINY = np.float32(1e-20)


@dataclass(frozen=True)
class Map:
    """Arrays are (n_picks, n_freqs, n_frames), or have bundles of trials before those axes."""

    values: np.ndarray
    #: For each class in it, what each bundle adds to the error. The squares sum to the variance.
    errors: list[np.ndarray]
    #: The cube roots to permute; None if there is too little to test.
    sample: Sample | None

    def marks(self, alpha: float) -> np.ndarray:
        marked = np.zeros(self.values.shape, bool)
        for sign, cells in significant_clusters(self.sample, alpha) if self.sample else ():
            if self._holds(sign, cells):
                marked |= cells & (sign * self.values > 0)
        return marked

    def _holds(self, sign: int, cells: np.ndarray) -> bool:
        """Whether the values have that sign over these cells, by a one-sided t-test."""
        errors = np.concatenate([of_class[:, cells] for of_class in self.errors])
        spread = np.linalg.norm(errors, axis=0) + _TINY
        weights = 1 / np.maximum(spread, 2 * np.median(spread))  # even, but for a loud burst
        error = np.linalg.norm(errors @ weights) * scipy.special.stdtrit(len(errors) - 1, 1 - ALPHA)
        return bool(sign * self.values[cells] @ weights > error)


def _errors(power: np.ndarray, level: np.ndarray, bundles: np.ndarray) -> np.ndarray:
    """`Map.errors` of mean `power` over mean `level`, to first order."""
    total = level.sum(axis=0) + _TINY
    errors = bundle_sums((power - power.sum(axis=0) / total * level) / total, bundles)
    return errors * (len(errors) / max(len(errors) - 1, 1)) ** 0.5


def _one_class(changes: np.ndarray, bundles: np.ndarray, alpha: float) -> Sample | None:
    sums = bundle_sums(changes, bundles)
    return Sample(sums) if len(sums) > 1 - np.log2(alpha) else None


def _two_classes(
    values: list[np.ndarray], bundles: list[np.ndarray], alpha: float
) -> Sample | None:
    """`values` are centred on what both classes would have if they did not differ."""
    sums = list(map(bundle_sums, values, bundles))
    n, m = map(len, sums)
    if min(n, m) < 2 or comb(n + m, n) * alpha < 2:
        return None
    pooled = np.concatenate(sums)
    pooled[:n] *= n / len(values[0])  # so that each class's mean is that of its trials
    pooled[n:] *= m / len(values[1])
    return Sample(pooled, n)


def _power_ratio(power: list[np.ndarray], bundles: list[np.ndarray]) -> Map:
    """The second class's power over the first's, in dB."""
    means = [trials.mean(axis=0) + _TINY for trials in power]
    errors = [
        10 / log(10) * _errors(trials / mean, np.ones((len(trials), 1, 1, 1), "f4"), numbers)
        for trials, mean, numbers in zip(power, means, bundles, strict=True)
    ]
    roots = np.cbrt(np.concatenate(power))
    centred = np.split(roots - roots.mean(axis=0), [len(power[0])])
    return Map(
        10 * np.log10(means[1] / means[0]),
        errors,
        _two_classes(centred, bundles, ALPHA),
    )


def _erds_maps(
    rec: Recording, power: list[np.ndarray], bundles: list[np.ndarray], rest: Interval
) -> list[Map]:
    """Each class's ERD/ERS in percent, and with two classes the second's less the first's."""
    alpha, at_rest = ALPHA / (2 * len(power) - 1), during(frame_times(rec), rest)
    # Mirroring changes the power near an edge, but it does so in both classes alike.
    clear = ~mirrored(rec, EDGE_SECONDS)
    maps, roots = [], []
    for trials, numbers in zip(power, bundles, strict=True):
        root, sample = np.cbrt(trials), None
        root /= root[..., at_rest].mean(axis=(0, -1), keepdims=True) + _TINY
        if (at_rest & clear).any():
            changes = (root - root[..., at_rest & clear].mean(axis=-1, keepdims=True)) * clear
            sample = _one_class(changes, numbers, alpha)
        errors = 100 * _errors(trials, trials[..., at_rest].mean(axis=-1, keepdims=True), numbers)
        maps.append(Map(to_percent(rec, trials.mean(axis=0), rest), [errors], sample))
        roots.append(root)
    if len(maps) == 2:
        # Each class is in units of its own rest, so being louder throughout is no difference.
        shared = sum(root.sum(axis=0) for root in roots) / sum(map(len, roots))
        for root in roots:
            root -= shared * root[..., at_rest].mean(axis=-1, keepdims=True)
        first, second = maps
        sample = _two_classes(roots, bundles, alpha)
        maps.append(Map(second.values - first.values, first.errors + second.errors, sample))
    return maps


def class_maps(
    rec: Recording,
    picks: Sequence[int],
    part: str,
    spatial: str,
    method: str,
    rest: Interval | None,
) -> dict[str, Map]:
    """With `rest`, each class's ERD/ERS and their difference. Without, their ratio of power."""
    power = wavelet_power(rec, check_freqs(rec, None), picks, part, method, spatial)
    trials, bundles = list(power.values()), list(class_bundles(rec, part).values())
    contrast = " − ".join(reversed(power))
    if rest is None:
        both_classes(rec, part)
        return {contrast: _power_ratio(trials, bundles)}
    return dict(zip([*power, contrast], _erds_maps(rec, trials, bundles, rest), strict=False))


@cached
def tested_maps(
    rec: Recording,
    picks: Sequence[int],
    part: str,
    spatial: str,
    method: str,
    rest: Interval | None,
) -> dict[str, tuple[np.ndarray, np.ndarray | None]]:
    """By title, the values of `class_maps` and their marks; None where nothing could be tested.

    Without any effect, the chance of a mark in any of the maps is `ALPHA`.
    """
    maps = class_maps(rec, picks, part, spatial, method, rest)
    marks = {k: one.marks(ALPHA / len(maps)) if one.sample else None for k, one in maps.items()}
    if method == "variance":
        # Taking away the mean passes a part of each trial to all others, so that they agree too
        # well. Hence plain power, in which they are independent, must show the same change.
        for title, (plain, cells) in tested_maps(rec, picks, part, spatial, "power", rest).items():
            if cells is not None:
                marks[title] = marks[title] & cells & (plain * maps[title].values > 0)
    return {title: (one.values, marks[title]) for title, one in maps.items()}
