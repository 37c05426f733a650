"""Maps of ERD/ERS and of the difference between classes, with their significant clusters.

The power of single trials is too skewed to be permuted as it is, so clusters are found in a root
of it. For the geometric mean, two classes are compared by its logarithm. The values that are drawn
must then also differ from 0 over the cluster, by a t-test. Of such a cluster, the cells drawn with
its sign are marked.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import log

import numpy as np
import scipy

from bcidash.analysis.averaging import (
    average_power,
    baselines,
    has_reference,
    percent_change,
    reference_frames,
)
from bcidash.analysis.cache import cached
from bcidash.analysis.clusters import Cluster, Observations, time_frequency_clusters, two_classes
from bcidash.analysis.independence import group_sums, overlap_groups_by_class
from bcidash.analysis.options import ErdOptions
from bcidash.analysis.statistics import ALPHA, TINY_POWER, log_power
from bcidash.analysis.trials import (
    ByClass,
    Pair,
    chosen_pair,
    class_sizes,
    contrast_title,
    mirrored_frames,
    required_pair,
    with_difference,
)
from bcidash.analysis.wavelets import check_freqs, wavelet_power
from bcidash.core.recording import Recording

#: By the title of a map, its values and a mask of its significant cells; None if untestable.
MarkedMaps = dict[str, tuple[np.ndarray, np.ndarray | None]]
FindClusters = Callable[[Observations, float], list[Cluster]]


@dataclass(frozen=True)
class EffectMap:
    """The values of a map, with what is needed to test them. Time is the last axis."""

    values: np.ndarray
    #: What to permute, (n, *map); None if the map cannot be tested.
    observations: Observations | None
    #: What each overlap group adds to the error of `values`, (n, *map). The squares sum to the
    #: variance. None if `values` are simply the mean of the observations.
    errors: np.ndarray | None = None

    def mean_during(self, frames: np.ndarray) -> EffectMap:
        """Return this map averaged over some frames, without its time axis."""

        def mean(values: np.ndarray) -> np.ndarray:
            return values[..., frames].mean(axis=-1)

        observations = self.observations
        if observations is not None:
            observations = replace(observations, values=mean(observations.values))
        errors = None if self.errors is None else mean(self.errors)
        return EffectMap(mean(self.values), observations, errors)

    def marks(
        self, alpha: float, find: FindClusters = time_frequency_clusters
    ) -> np.ndarray | None:
        """Return a mask of the cells in significant clusters; None if there is too little data."""
        if self.observations is None or not self.observations.testable(alpha):
            return None
        marked = np.zeros(self.values.shape, bool)
        for sign, cells in find(self.observations, alpha):
            if self._values_agree(sign, cells):
                marked |= cells & (sign * self.values > 0)
        return marked

    def _values_agree(self, sign: int, cells: np.ndarray) -> bool:
        """Return whether the values have `sign` over these cells, by a one-sided t-test."""
        if self.errors is None:
            return True
        errors = self.errors[:, cells]
        spread = np.linalg.norm(errors, axis=0) + TINY_POWER
        # Cells count equally, except that those with a large artefact count less.
        weights = 1 / np.maximum(spread, 2 * np.median(spread))
        standard_error = np.linalg.norm(errors @ weights)
        needed = scipy.special.stdtrit(len(errors) - 1, 1 - ALPHA)
        return bool(sign * self.values[cells] @ weights > needed * standard_error)


def marked_maps(maps: dict[str, EffectMap], find: FindClusters) -> MarkedMaps:
    """Test the maps of one figure. They share the significance level equally."""
    n_tests = max(sum(one.observations is not None for one in maps.values()), 1)
    return {title: (one.values, one.marks(ALPHA / n_tests, find)) for title, one in maps.items()}


def confirmed_by(maps: MarkedMaps, plain: MarkedMaps) -> MarkedMaps:
    """Keep the marks of the "variance" method that plain power has too, with the same sign.

    Subtracting the evoked mean passes a part of each trial to all others, so that they agree too
    well. In plain power the trials are independent.
    """
    confirmed = dict(maps)
    for title, (values, marks) in maps.items():
        plain_values, plain_marks = plain[title]
        if marks is not None and plain_marks is not None:
            confirmed[title] = values, marks & plain_marks & (values * plain_values > 0)
    return confirmed


def _compressed(power: np.ndarray, average: str) -> np.ndarray:
    """Put the power of single trials on the scale on which two classes are compared."""
    return log_power(power) if average == "geometric" else np.cbrt(power)


def _changes_from_rest(power: np.ndarray, at_rest: np.ndarray, average: str) -> np.ndarray:
    """Return each trial's change from its own rest, as values whose signs can be flipped.

    Sign flips need a symmetric distribution. In real EEG the fourth root of power has one, whereas
    the cube root gives false ERD and the logarithm false ERS. For the geometric mean, each trial
    is divided by its own level instead.
    """
    roots = np.sqrt(np.sqrt(power))
    if average == "geometric":
        roots /= roots.mean(axis=-1, keepdims=True) + TINY_POWER
    return roots - roots[..., at_rest].mean(axis=-1, keepdims=True)


def _relative_errors(power: np.ndarray, groups: np.ndarray, average: str) -> np.ndarray:
    """Return what each overlap group adds to the logarithm of average power, to first order."""
    if average == "geometric":
        logs = log_power(power)
        deviations = logs - logs.mean(axis=0)
    else:
        mean = power.mean(axis=0)
        deviations = (power - mean) / (mean + TINY_POWER)
    errors = group_sums(deviations, groups) / len(power)
    return errors * (len(errors) / max(len(errors) - 1, 1)) ** 0.5


def power_ratio_map(power: ByClass, groups: ByClass, pair: Pair, average: str) -> EffectMap:
    """Return the map of the second class's power over the first's, in dB."""
    first, second = (average_power(power[name], average) + TINY_POWER for name in pair)
    errors = [_relative_errors(power[name], groups[name], average) for name in pair]
    compared = [_compressed(power[name], average) for name in pair]
    return EffectMap(
        values=10 * np.log10(second / first),
        observations=two_classes(compared, [groups[name] for name in pair]),
        errors=10 / log(10) * np.concatenate(errors),
    )


def _erd_errors(
    power: ByClass, averages: ByClass, groups: ByClass, at_rest: np.ndarray, options: ErdOptions
) -> dict[str, ByClass]:
    """Return `errors[a][b]`: what the trials of class b add to the ERD/ERS of class a.

    To first order, the relative error of A / R is that of A minus that of R. With a common
    baseline every class has a share in R.
    """
    sizes = class_sizes(power)
    own = baselines(averages, sizes, at_rest, replace(options, baseline="class"))
    used = baselines(averages, sizes, at_rest, options)
    of_average = {}
    of_baseline = {}
    for name, trials in power.items():
        of_average[name] = _relative_errors(trials, groups[name], options.average)
        absolute = (averages[name] * of_average[name])[..., at_rest].mean(axis=-1, keepdims=True)
        share = sizes[name] / sum(sizes.values()) if options.baseline == "common" else 1
        level = own[name] if options.average == "geometric" else used[name]
        of_baseline[name] = (share * absolute / (level + TINY_POWER)).astype(np.float32)
    errors = {}
    for name in power:
        ratio = (100 * averages[name] / (used[name] + TINY_POWER)).astype(np.float32)
        errors[name] = {name: ratio * (of_average[name] - of_baseline[name])}
        if options.baseline == "common":
            errors[name] |= {other: -ratio * of_baseline[other] for other in power if other != name}
    return errors


def _against_own_baseline(
    compared: list[np.ndarray], at_rest: np.ndarray, average: str
) -> list[np.ndarray]:
    """Remove the level at rest from two classes, so that a constant factor is no difference."""
    if average == "geometric":
        return [logs - logs[..., at_rest].mean(axis=-1, keepdims=True) for logs in compared]
    scaled = [
        roots / (roots[..., at_rest].mean(axis=(0, -1), keepdims=True) + TINY_POWER)
        for roots in compared
    ]
    shared = np.concatenate(scaled).mean(axis=0)
    return [roots - shared * roots[..., at_rest].mean(axis=-1, keepdims=True) for roots in scaled]


def erd_maps(
    rec: Recording, power: ByClass, options: ErdOptions, pair: Pair | None
) -> dict[str, EffectMap]:
    """Return each class's ERD/ERS in percent, and the difference of `pair`.

    `power` has (n_trials, …, n_frames) for each class.
    """
    groups = overlap_groups_by_class(rec, options.part)
    at_rest = reference_frames(rec, options)
    # Mirroring changes the power near an edge, but it does so in all classes alike.
    clear = ~mirrored_frames(rec)
    averages = {name: average_power(trials, options.average) for name, trials in power.items()}
    percent = with_difference(percent_change(averages, class_sizes(power), at_rest, options), pair)
    errors = _erd_errors(power, averages, groups, at_rest, options)

    maps = {}
    for name, trials in power.items():
        observations = None
        if (at_rest & clear).any():
            changes = _changes_from_rest(trials, at_rest & clear, options.average)
            observations = Observations(group_sums(changes * clear, groups[name]))
        all_errors = np.concatenate(list(errors[name].values()))
        maps[name] = EffectMap(percent[name], observations, all_errors)

    if pair is not None and contrast_title(pair) in percent:
        compared = [_compressed(power[name], options.average) for name in pair]
        if options.baseline == "class":
            compared = _against_own_baseline(compared, at_rest, options.average)
        first, second = (errors[name] for name in pair)
        differences = [second.get(name, 0) - first.get(name, 0) for name in first | second]
        maps[contrast_title(pair)] = EffectMap(
            values=percent[contrast_title(pair)],
            observations=two_classes(compared, [groups[name] for name in pair]),
            errors=np.concatenate(differences),
        )
    return maps


def time_frequency_maps(
    rec: Recording, picks: Sequence[int], options: ErdOptions, pair: Pair | None = None
) -> dict[str, EffectMap]:
    """Return ERD/ERS maps of (n_picks, n_freqs, n_frames); without a reference, a power ratio."""
    power = wavelet_power(rec, check_freqs(rec, None), picks, options)
    if has_reference(rec, options):
        return erd_maps(rec, power, options, chosen_pair(rec, pair))
    pair = required_pair(rec, options.part, pair)
    groups = overlap_groups_by_class(rec, options.part)
    return {contrast_title(pair): power_ratio_map(power, groups, pair, options.average)}


@cached
def tested_maps(
    rec: Recording, picks: Sequence[int], options: ErdOptions, pair: Pair | None = None
) -> MarkedMaps:
    """Return the values of `time_frequency_maps`, and masks of their significant clusters.

    Without any effect, the chance of a mark in any of the maps is `ALPHA`.
    """
    maps = marked_maps(time_frequency_maps(rec, picks, options, pair), time_frequency_clusters)
    if options.method == "variance":
        return confirmed_by(maps, tested_maps(rec, picks, replace(options, method="power"), pair))
    return maps
